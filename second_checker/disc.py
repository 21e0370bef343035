"""Complex discs, by the exact formulas in interval arithmetic."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from .interval import ONE, UP, ZERO, Interval, power, total
from .verdict import require


@dataclass
class Disc:
    """A disc whose center re + i·im and whose radius lie in these intervals."""

    re: Interval
    im: Interval = ZERO
    radius: Interval = ZERO

    @cached_property
    def size(self) -> Interval:
        """The modulus of the center."""
        return (self.re * self.re + self.im * self.im).sqrt()

    def modulus(self) -> Interval:
        """Holds the modulus of every number in the disc."""
        return self.size + self.radius.either_sign()

    def __add__(self, other: Disc) -> Disc:
        return Disc(self.re + other.re, self.im + other.im, self.radius + other.radius)

    def __sub__(self, other: Disc) -> Disc:
        return Disc(self.re - other.re, self.im - other.im, self.radius + other.radius)

    def __mul__(self, other: Disc) -> Disc:
        re = self.re * other.re - self.im * other.im
        im = self.re * other.im + self.im * other.re
        if self.radius == other.radius == ZERO:
            return Disc(re, im)
        return Disc(re, im, self.size * other.radius + self.radius * (other.size + other.radius))

    def inverse(self) -> Disc:
        """Within r of a, |1/z − 1/a| = |z − a|/(|a|·|z|) is at most r/(|a|·(|a| − r))."""
        least = self.size - self.radius
        require(least.lo > 0, "box", "a pivot or another divisor may be 0")
        norm = self.size * self.size
        return Disc(self.re / norm, -self.im / norm, self.radius / (self.size * least))

    def __pow__(self, exponent: int) -> Disc:
        return power(self if exponent >= 0 else self.inverse(), abs(exponent), Disc(ONE))

    def surrounds(self, other: Disc) -> bool:
        """Whether the other disc surely lies in the interior of this one."""
        return ((self - other).size + other.radius).hi < self.radius.lo

    def meets(self, other: Disc) -> bool:
        """Whether the two surely have a point in common."""
        return (self - other).size.hi <= (self.radius + other.radius).lo


@cache
def pi(digits: int) -> Interval:
    """By Machin's formula. A series of arctan errs by less than its first omitted term."""

    def arctan_of_inverse(x: int) -> Interval:
        terms = [Fraction((-1) ** k, (2 * k + 1) * x ** (2 * k + 1)) for k in range(digits)]
        return total(map(Interval.of, terms[:-1])) + abs(Interval.of(terms[-1])).either_sign()

    return Interval.of(16) * arctan_of_inverse(5) - Interval.of(4) * arctan_of_inverse(239)


def half_turns(share: Fraction) -> Interval:
    """The angle π·share."""
    return pi(UP.prec) * Interval.of(share)


def on_unit_circle(angle: Interval) -> Disc:
    """e^(i·angle) for a real angle. Taylor's series errs by at most its first omitted term."""
    negligible = UP.scaleb(1, -UP.prec)
    parts = [ZERO, ZERO]
    term = ONE
    k = 0
    while abs(term).hi > negligible:
        parts[k % 2] += term if k % 4 < 2 else -term
        k += 1
        term = term * angle / Interval.of(k)
    return Disc(parts[0], parts[1], Interval.of(abs(term).hi))
