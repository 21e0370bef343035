"""The ways in which a certificate is not accepted."""


class Refusal(Exception):
    verdict: str


class Invalid(Refusal):
    """A premise of a rule does not hold, or a claim does not follow."""

    verdict = "invalid"


class Unreadable(Refusal):
    """The input is no certificate, or no table of models."""

    verdict = "unreadable"


class PastLimit(Refusal):
    """The certificate asks for more than this checker does. It may well be valid."""

    verdict = "past a limit"


def require(premise: object, rule: str, failure: str) -> None:
    if not premise:
        raise Invalid(f"rule `{rule}`: {failure}")


def within_limit(condition: bool, what: str) -> None:
    if not condition:
        raise PastLimit(f"past the limit on {what}")
