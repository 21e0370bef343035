"""Polynomials with nonnegative coefficients as a circuit, its blocks, and its evaluation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from itertools import count
from operator import add, mul
from typing import Generic

from .graph import components
from .interval import Interval, T

SERIAL = count()


class Node:
    """A sum of products of nodes, or a leaf, which has no terms.

    An unknown has a name, and names sort as the entries of a vector do. Every other node is
    younger than its factors.
    """

    __slots__ = ("name", "probability", "serial", "terms")

    def __init__(self, terms: Iterable[Term] = (), name: tuple[int, ...] = ()) -> None:
        self.terms = list(terms)
        self.name = name
        self.probability: Fraction | None = None
        self.serial = next(SERIAL)

    def factors(self) -> Iterator[Node]:
        return (factor for term in self.terms for factor in term)


Term = tuple[Node, ...]

Z = Node()
UNITY = Node()


def product(a: Node, b: Node) -> Term:
    if a is UNITY:
        return (b,)
    return (a,) if b is UNITY else (a, b)


def sum_of(terms: list[Term]) -> Node:
    return terms[0][0] if len(terms) == 1 and len(terms[0]) == 1 else Node(terms)


class Block:
    """A strongly connected component. A node on no cycle is a block without unknowns."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = set(nodes)
        is_cyclic = len(nodes) > 1 or nodes[0] in nodes[0].factors()
        self.unknowns = in_order(node for node in nodes if node.name and is_cyclic)
        self.others = sorted(self.nodes.difference(self.unknowns), key=lambda node: node.serial)
        self.terms = [term for node in nodes for term in node.terms]
        self.is_nonlinear = any(len(self.own(term)) > 1 for term in self.terms)

    def own(self, term: Term) -> list[Node]:
        return [factor for factor in term if factor in self.nodes]


def in_order(unknowns: Iterable[Node]) -> list[Node]:
    return sorted(unknowns, key=lambda node: node.name)


def blocks_below(roots: Iterable[Node]) -> list[Block]:
    """What the roots depend on, without the leaves. Each block comes after those that it reads."""
    return [Block(nodes) for nodes in components(roots, Node.factors) if nodes[0].terms]


def unknowns_of(blocks: Iterable[Block]) -> list[Node]:
    return in_order(unknown for block in blocks for unknown in block.unknowns)


class Values(Generic[T]):
    """The values of nodes at one z. `lift` turns a constant into a number of the same kind."""

    def __init__(
        self, z: T, lift: Callable[[Interval], T], constant: Callable[[Node], Interval]
    ) -> None:
        self.known = {Z: z}
        self.lift = lift
        self.constant = constant

    def __getitem__(self, node: Node) -> T:
        if node not in self.known:
            self.known[node] = self.lift(self.constant(node))
        return self.known[node]

    def equation(self, node: Node) -> T:
        products = (reduce(mul, (self[factor] for factor in term)) for term in node.terms)
        result: T = reduce(add, products)
        return result

    def assign(self, block: Block, point: Mapping[Node, T]) -> None:
        """Gives the block's unknowns these values, and evaluates its other nodes."""
        for unknown in block.unknowns:
            self.known[unknown] = point[unknown]
        for node in block.others:
            self.known[node] = self.equation(node)
