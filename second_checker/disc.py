"""Complex discs, rounded outward."""

from __future__ import annotations

import decimal
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property

from .interval import ONE, UP, ZERO, Interval, directed, power, total

# Radii need few digits, and square roots are slow.
ROUGH = directed(decimal.ROUND_CEILING, 25)
HALF = Decimal("0.5")


@dataclass
class Disc:
    """The numbers within `radius` of re + i·im. Both parts are intervals of one point."""

    re: Interval
    im: Interval
    radius: Interval

    @staticmethod
    def around(re: Interval, im: Interval = ZERO, radius: Interval = ZERO) -> Disc:
        """Holds every number within `radius` of the rectangle."""
        # A middle that is rounded up is farthest from the lower end.
        x = UP.multiply(UP.add(re.lo, re.hi), HALF)
        y = UP.multiply(UP.add(im.lo, im.hi), HALF)
        reach = UP.add(radius.hi, UP.add(UP.subtract(x, re.lo), UP.subtract(y, im.lo)))
        return Disc(Interval(x, x), Interval(y, y), Interval(reach, reach))

    def norm(self) -> Interval:
        """The square of the center's modulus."""
        return self.re * self.re + self.im * self.im

    @cached_property
    def size(self) -> Interval:
        """At least the center's modulus."""
        square = ROUGH.fma(self.re.hi, self.re.hi, ROUGH.multiply(self.im.hi, self.im.hi))
        return Interval.of(ROUGH.next_plus(ROUGH.sqrt(square)) if square else Decimal(0))

    def modulus(self) -> Interval:
        """Holds the modulus of every number in the disc."""
        return self.norm().sqrt() + self.radius.either_sign()

    def center(self) -> Disc:
        return Disc(self.re, self.im, ZERO)

    def __add__(self, other: Disc) -> Disc:
        return Disc.around(self.re + other.re, self.im + other.im, self.radius + other.radius)

    def __sub__(self, other: Disc) -> Disc:
        return self + Disc(-other.re, -other.im, other.radius)

    def __mul__(self, other: Disc) -> Disc:
        re = self.re * other.re - self.im * other.im
        im = self.re * other.im + self.im * other.re
        radius = self.size * other.radius + self.radius * (other.size + other.radius)
        return Disc.around(re, im, radius)

    def inverse(self) -> Disc:
        """The image of a disc under 1/z is a disc."""
        scale = self.norm() - self.radius * self.radius
        if scale.lo <= 0:
            raise ZeroDivisionError
        return Disc.around(self.re / scale, -self.im / scale, self.radius / scale)

    def __pow__(self, exponent: int) -> Disc:
        return power(self if exponent >= 0 else self.inverse(), abs(exponent), Disc.around(ONE))

    def surrounds(self, other: Disc) -> bool:
        """Whether the other disc surely lies in the interior of this one."""
        return (other - self.center()).modulus().hi < self.radius.lo

    def meets(self, other: Disc) -> bool:
        """Whether the two surely have a point in common."""
        return (other.center() - self.center()).modulus().hi <= (self.radius + other.radius).lo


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
    return Disc.around(parts[0], parts[1], abs(term))
