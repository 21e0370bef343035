"""The rule `box`: the solution of the system for a disc of complex z (docs/spec/tails.md)."""

from .bounds import Bounds
from .circuit import Block, Node, Values, unknowns_of
from .disc import Disc
from .graph import add_scaled, solve
from .interval import ONE, ZERO, Interval, Series
from .reading import Json, disc, dyadic
from .verdict import require

Discs = dict[Node, Disc]


def nonlinear_unknowns(bounds: Bounds) -> list[Node]:
    return unknowns_of(block for block in bounds.blocks if block.is_nonlinear)


def read_discs(bounds: Bounds, centers: Json, radii: Json, shrink: Interval = ONE) -> Discs:
    unknowns = nonlinear_unknowns(bounds)
    is_complete = len(centers) == len(radii) == len(unknowns)
    require(is_complete, "box", f"a box must have {len(unknowns)} discs")
    return {x: disc(c, dyadic(r) * shrink) for x, c, r in zip(unknowns, centers, radii)}


def polydisc(bounds: Bounds, upper: Values[Series]) -> Discs:
    """P, for a vector U that has passed `upper`."""
    unknowns = nonlinear_unknowns(bounds)
    return {x: Disc(ZERO, ZERO, Interval.of(upper[x].terms[0].hi)) for x in unknowns}


def solve_linear(block: Block, values: Values[Disc]) -> Discs:
    one = Disc(ONE)
    forms: dict[Node, dict[Node | None, Disc]] = {x: {x: one} for x in block.unknowns}
    constant: dict[Node | None, Disc] = {None: one}

    def linear_form(node: Node) -> dict[Node | None, Disc]:
        form: dict[Node | None, Disc] = {}
        for term in node.terms:
            factor = one
            for x in term:
                if x not in block.nodes:
                    factor *= values[x]
            own = block.own(term)
            add_scaled(form, factor, forms[own[0]] if own else constant)
        return form

    for node in block.others:
        forms[node] = linear_form(node)
    equations = {x: {None: Disc(ZERO)} | linear_form(x) for x in block.unknowns}
    return solve(equations, lambda loop: (one - loop).inverse())


def box(bounds: Bounds, z: Disc, discs: Discs, known: Discs) -> Values[Disc]:
    """The values of all nodes, for the solution that the discs `known` name."""
    require(all(discs[x].meets(known[x]) for x in discs), "box", "the solution is not named")
    values = Values(z, Disc, bounds.constants.__getitem__)
    for block in bounds.blocks:
        if block.is_nonlinear:
            values.assign(block, discs)
            images = {x: values.equation(x) for x in block.unknowns}
            is_inside = all(discs[x].surrounds(images[x]) for x in block.unknowns)
            require(is_inside, "box", "F(D, X) is not inside X")
        else:
            values.assign(block, solve_linear(block, values) if block.unknowns else {})
    return values


def delta(bounds: Bounds, values: Values[Disc]) -> Disc:
    return values[bounds.system.delta] if bounds.system.delta else Disc(ZERO)
