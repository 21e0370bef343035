"""What the rules of docs/spec/tails.md give together for t(n) = P(n < T < ∞)."""

from decimal import Decimal
from itertools import islice

from . import forward
from .bounds import Bounds, Point
from .interval import ONE, ZERO, Interval
from .path import Path
from .reading import Json, natural
from .samples import Samples

MAX_EXACT_N = 10_000


def tail_constant(point: Point, probability: Interval) -> Interval:
    """A bound on t(n)·zⁿ, for z > 1."""
    of_sum = (point.delta - probability) / (point.z - ONE)
    return Interval.of(min(of_sum.hi, (point.delta / point.z).hi))


class Tails:
    def __init__(self, bounds: Bounds, points: list[Point], proof: Json) -> None:
        self.bounds = bounds
        self.points = points
        self.degrees = bounds.degrees()
        self.runs = []
        if proof["forward_steps"]:
            self.runs.append(forward.forward(bounds.model, proof["forward_steps"]))
        if run := proof.get("doubles"):
            self.runs.append(forward.doubles(bounds.model, natural(run["steps"]), run["cut"]))
        # Each with the first and the last n that it serves.
        self.contours: list[tuple[int, int, Path | Samples]] = []
        for key, rule in (("paths", Path), ("samples", Samples)):
            for witness in proof.get(key, []):
                first, last = map(natural, witness["serves"])
                self.contours.append((first, last, rule(bounds, points, witness)))

    def from_points(self, n: int) -> Interval:
        probability = self.bounds.probability
        result = probability.or_less()
        for point in self.points:
            if point.z.lo > 1:
                decay = point.z ** (-n - 1)
                result = result.meet((point.delta * decay).or_less())
                excess = (point.delta - probability) * decay
            elif point.z.hi < 1:
                decay = point.z ** (n + 1)
                excess = probability - point.delta
            else:
                continue
            if decay.hi < 1:
                result = result.meet((excess / (ONE - decay)).or_less())
        return result

    def at(self, n: int) -> Interval:
        probability = self.bounds.probability
        result = self.from_points(n)
        if self.degrees:
            least, greatest = self.degrees
            if n >= greatest:
                return ZERO
            if n < least:
                result = result.meet(probability)
        for run in self.runs:
            result = result.meet(run.tail(n, probability, self.from_points(run.steps)))
        for first, last, contour in self.contours:
            if first <= n <= last:
                result = result.meet(contour.tail(n))
        if result.lo <= 0:
            later = [contour.tail(first).lo for first, _, contour in self.contours if first > n]
            result = Interval(max([ZERO.lo, *later]), result.hi)
        return result

    def is_at_most(self, n: int, eps: Decimal) -> bool:
        """Whether t(n) ≤ eps is proved."""
        enclosure = self.at(n)
        if enclosure.hi <= eps:
            return True
        if self.bounds.ends_surely and n < MAX_EXACT_N and 0 < enclosure.lo <= eps:
            return eps >= 1 - sum(islice(forward.coefficients(self.bounds.model), n + 1))
        return False
