"""The ways in which a certificate is not accepted, and the meter that bounds the work."""

MAX_WORK = 300_000_000


class Invalid(Exception):
    """A premise of a rule does not hold, or a claim does not follow."""


class Unreadable(Exception):
    """The input is no certificate, or no table of models."""


class PastLimit(Exception):
    """The certificate asks for more than this checker does. It may well be valid."""


def require(premise: object, rule: str, failure: str) -> None:
    if not premise:
        raise Invalid(f"rule `{rule}`: {failure}")


def within_limit(condition: bool, what: str) -> None:
    if not condition:
        raise PastLimit(f"past the limit on {what}")


class Meter:
    """Counts work in units of about one move of a forward run."""

    def __init__(self) -> None:
        self.spent = 0

    def pay(self, units: int) -> None:
        self.spent += units
        within_limit(self.spent <= MAX_WORK, "work")


METER = Meter()
