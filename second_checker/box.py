"""The rule `box`: the solution of the system for a disc of complex z (docs/spec/tails.md)."""

from .bounds import Bounds
from .circuit import Block, Node, Values, unknowns_of
from .disc import Disc
from .graph import add_scaled, solve
from .interval import ONE, ZERO, Interval, Series
from .reading import disc
from .verdict import Invalid, require

Discs = dict[Node, Disc]


def inverse(value: Disc, rule: str, what: str) -> Disc:
    try:
        return value.inverse()
    except ZeroDivisionError:
        raise Invalid(f"rule `{rule}`: {what} may be 0") from None


def nonlinear_unknowns(bounds: Bounds) -> list[Node]:
    return unknowns_of(block for block in bounds.blocks if block.is_nonlinear)


def read_discs(bounds: Bounds, centers: list[list[str]], radii: list[str]) -> Discs:
    unknowns = nonlinear_unknowns(bounds)
    is_complete = len(centers) == len(radii) == len(unknowns)
    require(is_complete, "box", f"a box must have {len(unknowns)} discs")
    return dict(zip(unknowns, map(disc, centers, radii), strict=True))


def polydisc(bounds: Bounds, upper: Values[Series]) -> Discs:
    """P, for a vector U that has passed `upper`."""
    unknowns = nonlinear_unknowns(bounds)
    return {x: Disc(ZERO, ZERO, Interval.of(upper[x].terms[0].hi)) for x in unknowns}


def solve_linear(block: Block, values: Values[Disc]) -> Discs:
    one = Disc.around(ONE)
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
    equations = {x: {None: Disc.around(ZERO)} | linear_form(x) for x in block.unknowns}
    return solve(equations, lambda loop: inverse(one - loop, "box", "a pivot"))


def box(bounds: Bounds, z: Disc, discs: Discs, known: Discs) -> Values[Disc]:
    """The values of all nodes, for the solution that the discs `known` name."""
    require(all(discs[x].meets(known[x]) for x in discs), "box", "the solution is not named")
    values = Values(z, Disc.around, bounds.constants.__getitem__)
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
    return values[bounds.system.delta] if bounds.system.delta else Disc.around(ZERO)
