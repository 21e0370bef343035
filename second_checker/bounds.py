"""The rules on the real axis (docs/spec/bounds.md, "Enclosing the least solution")."""

from fractions import Fraction
from math import factorial

from .circuit import Block, Node, Values, Z, blocks_below, unknowns_of
from .classes import classify, is_free
from .interval import ONE, UNIT, ZERO, Interval, Series, total
from .model import Model
from .reading import Json, dyadic
from .system import G, System
from .verdict import Invalid, require

Vector = dict[Node, Interval]


def positive(text: str, rule: str) -> Interval:
    value = dyadic(text)
    require(value.lo > 0, rule, "an entry of a witness is not positive")
    return value


def vector(texts: list[str], unknowns: list[Node], rule: str) -> Vector:
    require(len(texts) == len(unknowns), rule, f"a vector must have {len(unknowns)} entries")
    return {x: positive(text, rule) for x, text in zip(unknowns, texts)}


def between(witness: Json, unknowns: list[Node]) -> Vector:
    """The intervals from L to U, where a missing L is 0. Their ends count as the witness."""
    upper = vector(witness["upper"], unknowns, "upper")
    if witness.get("lower") is None:
        return {x: upper[x].or_less() for x in unknowns}
    lower = vector(witness["lower"], unknowns, "enclose")
    require(all(lower[x].lo <= upper[x].hi for x in unknowns), "enclose", "L is above U")
    return {x: Interval(lower[x].lo, upper[x].hi) for x in unknowns}


def enclose(given: Interval, image: Interval) -> None:
    """F rises with x, so the image of the interval from L to U reaches from F(L) to F(U)."""
    require(image.hi < given.hi, "upper", "F(z, U) is not below U")
    require(given.lo <= image.lo, "enclose", "F(z, L) is below L")


def at_one(damping: Interval) -> Values[Interval]:
    """The system at z = 1, with its constants as unknowns."""

    def leaf(node: Node) -> Interval:
        assert not node.terms, "a node is read before it is evaluated"
        return ONE if node.probability is None else Interval.of(node.probability) * damping

    return Values(ONE, lambda value: value, leaf)


class Bounds:
    """What the witnesses at z = 1 prove about a model, and the rules at any other real z."""

    def __init__(self, model: Model, proof: Json, is_first_format: bool) -> None:
        self.model = model
        self.system = System(model, is_first_format)
        self.kind, self.driftless = classify(self.system, proof["drifts"])
        self.ends_surely = self.kind in ("positive", "null")
        self.roots = [self.system.delta] if self.system.delta else []
        self.varying = {Z}
        self.blocks: list[Block] = []
        constant_blocks = []
        for block in blocks_below(self.roots):
            if any(self.varying.intersection(term) for term in block.terms):
                self.varying |= block.nodes
                self.blocks.append(block)
            else:
                constant_blocks.append(block)
        self.unknowns = unknowns_of(self.blocks)
        self.constants = self.enclose_constants(constant_blocks, proof.get("constants"))
        self.has_unit_radius = self.unit_radius()
        self.is_polynomial = not any(map(self.has_cost, self.blocks))
        # The coefficients of Δ(eˢ).
        self.taylor = self.delta(self.expand(ONE, proof["moments"])) if proof["moments"] else []
        self.probability = self.enclose_probability(proof.get("conservation"))

    def enclose_constants(self, blocks: list[Block], witness: Json) -> Values[Interval]:
        is_needed = bool(unknowns_of(blocks))
        require(is_needed == bool(witness), "conserve", "`constants` is missing or not needed")
        if witness:
            free = [phase for phase in self.driftless if is_free(self.model, phase)]
            return self.conserve([x for block in blocks for x in block.nodes], free, witness)
        values = at_one(ONE)
        for block in blocks:
            values.assign(block, {})
        return values

    def enclose_probability(self, witness: Json) -> Interval:
        enclosure = self.taylor[0] if self.taylor else UNIT
        if witness:
            require(not self.taylor, "conserve", "`conservation` stands beside `moments`")
            values = self.conserve(self.roots, self.driftless, witness)
            enclosure = total(values[root] for root in self.roots)
        if self.kind == "partial":
            return enclosure.meet(UNIT)
        return ONE if self.ends_surely else ZERO

    def conserve(
        self, roots: list[Node], phases: list[list[int]], witness: Json
    ) -> Values[Interval]:
        exits = [x for phase in phases for state in phase for x in self.system.exits(state)]
        blocks = blocks_below(roots + exits)
        unknowns = unknowns_of(blocks)
        damping = positive(witness["z"], "conserve")
        require(damping.hi <= 1, "conserve", "the damping is above 1")
        below = between(witness["below"], unknowns)
        damped = at_one(damping)
        for block in blocks:
            damped.assign(block, below)
            for x in block.unknowns:
                enclose(below[x], damped.equation(x))

        def is_conserved(x: Node) -> bool:
            if x.name[0] != G:
                return False
            others = (y for y in self.system.exits(x.name[1]) if y is not x)
            return (ONE - total(damped.known.get(y, ZERO) for y in others)).hi <= upper[x].lo

        upper = vector(witness["upper"], unknowns, "conserve")
        enclosure = {x: Interval(below[x].lo, upper[x].hi) for x in unknowns}
        values = at_one(ONE)
        for block in blocks:
            values.assign(block, enclosure)
            is_bounded = all(values.equation(x).hi < upper[x].lo for x in block.unknowns)
            is_bounded = is_bounded or all(map(is_conserved, block.unknowns))
            require(is_bounded, "conserve", "a block's upper bound is not proved")
        return values

    def unit_radius(self) -> bool:
        states = {state for phase in self.driftless for state in phase}
        nonlinear = unknowns_of(block for block in self.blocks if block.is_nonlinear)
        return self.kind == "null" or any(x.name[1] in states for x in nonlinear)

    def has_cost(self, block: Block) -> bool:
        """Whether the block's Jacobian depends on z."""
        terms = (term for term in block.terms if block.own(term))
        return any(sum(factor in self.varying for factor in term) > 1 for term in terms)

    def degrees(self) -> tuple[int, int] | None:
        """The least and the greatest power of Δ, if that is a polynomial other than 0."""
        if not self.is_polynomial or self.system.delta is None:
            return None
        least = {Z: 1}
        most = {Z: 1}
        for block in self.blocks:
            terms = [term for term in block.terms if not block.own(term)]
            for degree, best in ((least, min), (most, max)):
                value = best(sum(degree.get(x, 0) for x in term) for term in terms)
                degree.update(dict.fromkeys(block.nodes, value))
        return least.get(self.system.delta, 0), most.get(self.system.delta, 0)

    def series_values(self, z: list[Interval]) -> Values[Series]:
        def lift(constant: Interval) -> Series:
            return Series([constant] + [ZERO] * (len(z) - 1))

        return Values(Series(z), lift, self.constants.__getitem__)

    def expand(
        self, z: Interval, orders: list[Json], blocks: list[Block] | None = None
    ) -> Values[Series]:
        """The rules `upper` and `enclose` at z·eˢ, for one order of s after another."""
        blocks = self.blocks if blocks is None else blocks
        unknowns = unknowns_of(blocks)
        vectors = [between(order, unknowns) for order in orders]
        point = {x: Series([order[x] for order in vectors]) for x in unknowns}
        exponential = [Interval.of(Fraction(1, factorial(k))) for k in range(len(orders))]
        values = self.series_values([z * term for term in exponential])
        for block in blocks:
            values.assign(block, point)
            for x in block.unknowns:
                for given, image in zip(point[x].terms, values.equation(x).terms, strict=True):
                    enclose(given, image)
        return values

    def delta(self, values: Values[Series]) -> list[Interval]:
        return (values[self.system.delta] if self.system.delta else values.lift(ZERO)).terms

    def diverge(self, witness: Json) -> Interval:
        """A z with R ≤ z."""
        z = positive(witness["z"], "diverge")
        named = self.unknowns[witness["block"] : witness["block"] + 1]
        block = next((b for b in self.blocks if named and b.unknowns[:1] == named), None)
        if block is None:
            raise Invalid("rule `diverge`: no block has this name")
        earlier = [b for b in blocks_below(named)[:-1] if b.nodes <= self.varying]
        upstream = self.expand(z, [witness["upstream"]], earlier)
        values = self.series_values([z, ZERO])
        values.known.update({x: values.lift(y.terms[0]) for x, y in upstream.known.items()})

        def tangent(at: Vector, along: Vector) -> dict[Node, list[Interval]]:
            """F(z, at) and J(at)·along."""
            values.assign(block, {x: Series([at[x], along[x]]) for x in block.unknowns})
            return {x: values.equation(x).terms for x in block.unknowns}

        lower = dict.fromkeys(block.unknowns, ZERO)
        if advance := witness.get("advance"):
            start = vector(advance["from"], block.unknowns, "advance")
            w = vector(advance["by"], block.unknowns, "advance")
            for x, (image, slope) in tangent(start, w).items():
                lower[x] = start[x] + w[x]
                require(slope.hi < w[x].lo, "advance", "J(L)·w is not below w")
                require(lower[x].hi < (image + slope).lo, "advance", "the step is too long")
        v = vector(witness["direction"], block.unknowns, "diverge")
        for x, (_, slope) in tangent(lower, v).items():
            require(slope.lo > v[x].hi, "diverge", "J(L)·v is not above v")
        return z


class Point:
    """A real z at which `upper` has passed."""

    def __init__(self, bounds: Bounds, witness: Json) -> None:
        self.text: str = witness["z"]
        self.z = positive(self.text, "upper")
        self.values = bounds.expand(self.z, [witness])
        self.delta = bounds.delta(self.values)[0]
