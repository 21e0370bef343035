"""Real intervals of decimals, rounded outward, and truncated power series over them.

Python's operators on decimals round to nearest, so only the methods of DOWN and UP compute here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from itertools import product
from typing import Protocol, Self, TypeVar

from .verdict import Invalid

# An underflow still rounds the right way. An overflow raises an exception.
DOWN = Context(rounding=ROUND_FLOOR, Emin=MIN_EMIN, Emax=MAX_EMAX)
UP = Context(rounding=ROUND_CEILING, Emin=MIN_EMIN, Emax=MAX_EMAX)

Operation = Callable[[Context, Decimal, Decimal], Decimal]


def set_precision(bits: int) -> None:
    DOWN.prec = UP.prec = bits // 3 + 40


class Semiring(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...


T = TypeVar("T", bound=Semiring)


def power(base: T, exponent: int, one: T) -> T:
    result = one
    for bit in bin(exponent)[2:]:
        result = result * result
        if bit == "1":
            result = result * base
    return result


@dataclass(slots=True, unsafe_hash=True)
class Interval:
    lo: Decimal
    hi: Decimal

    @staticmethod
    def of(value: int | Decimal | Fraction) -> Interval:
        if isinstance(value, Fraction):
            return Interval.of(value.numerator) / Interval.of(value.denominator)
        return Interval(Decimal(value), Decimal(value))

    def __add__(self, other: Interval) -> Interval:
        return Interval(DOWN.add(self.lo, other.lo), UP.add(self.hi, other.hi))

    def __neg__(self) -> Interval:
        return Interval(self.hi.copy_negate(), self.lo.copy_negate())

    def __sub__(self, other: Interval) -> Interval:
        return Interval(DOWN.subtract(self.lo, other.hi), UP.subtract(self.hi, other.lo))

    def __mul__(self, other: Interval) -> Interval:
        if self.lo >= 0 and other.lo >= 0:
            return Interval(DOWN.multiply(self.lo, other.lo), UP.multiply(self.hi, other.hi))
        return self.at_the_ends(Context.multiply, other)

    def __truediv__(self, other: Interval) -> Interval:
        if other.holds(0):
            raise Invalid("a divisor may be 0")
        return self.at_the_ends(Context.divide, other)

    def at_the_ends(self, operation: Operation, other: Interval) -> Interval:
        """For an operation that is monotone in each operand."""
        ends = list(product((self.lo, self.hi), (other.lo, other.hi)))
        lo = min([operation(DOWN, a, b) for a, b in ends])
        hi = max([operation(UP, a, b) for a, b in ends])
        return Interval(lo, hi)

    def __pow__(self, exponent: int) -> Interval:
        return power(self if exponent >= 0 else ONE / self, abs(exponent), ONE)

    def __abs__(self) -> Interval:
        negated = -self
        return Interval(max(self.lo, negated.lo, ZERO.lo), max(self.hi, negated.hi))

    def sqrt(self) -> Interval:
        """Of the part that is not negative. The module rounds roots to nearest in every context."""
        lo = DOWN.next_minus(DOWN.sqrt(self.lo)) if self.lo > 0 else ZERO.lo
        hi = UP.next_plus(UP.sqrt(self.hi)) if self.hi > 0 else ZERO.hi
        return Interval(lo, hi)

    def holds(self, value: int | Decimal | Fraction) -> bool:
        return self.lo <= value <= self.hi

    def meet(self, other: Interval) -> Interval:
        return Interval(max(self.lo, other.lo), min(self.hi, other.hi))

    def or_less(self) -> Interval:
        """From 0 to the upper end."""
        return Interval(ZERO.lo, self.hi)

    def either_sign(self) -> Interval:
        """The numbers whose absolute value is at most the upper end."""
        return Interval(self.hi.copy_negate(), self.hi)

    def __str__(self) -> str:
        return f"[{self.lo:.25g}, {self.hi:.25g}]"


ZERO = Interval.of(0)
ONE = Interval.of(1)
TWO = Interval.of(2)
UNIT = Interval(ZERO.lo, ONE.hi)
INFINITE = Interval.of(Decimal("inf"))


def total(terms: Iterable[Interval]) -> Interval:
    return sum(terms, ZERO)


@dataclass(slots=True)
class Series:
    """The first coefficients of a power series. Those of one computation have the same length."""

    terms: list[Interval]

    def __add__(self, other: Series) -> Series:
        return Series([a + b for a, b in zip(self.terms, other.terms, strict=True)])

    def __mul__(self, other: Series) -> Series:
        a = self.terms
        b = other.terms
        return Series([total(a[i] * b[k - i] for i in range(k + 1)) for k in range(len(a))])
