"""Polynomials with nonnegative coefficients as a circuit, its blocks, and its evaluation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from itertools import count
from operator import add

from .graph import components
from .interval import T


@dataclass(eq=False)
class Node:
    """A sum of products of two nodes, or a leaf, which has no terms.

    An unknown has a name, and names sort as the entries of a vector do. Every other node is
    younger than its factors, and so has a larger serial number.
    """

    terms: list[tuple[Node, Node]] = field(default_factory=list)
    name: tuple[int, ...] = ()
    probability: Fraction | None = None
    serial: int = field(default_factory=count().__next__)

    def factors(self) -> list[Node]:
        return [factor for term in self.terms for factor in term]


Z = Node()
UNITY = Node()
NOUGHT = Node(probability=Fraction(0))


class Block:
    """A strongly connected component. A node on no cycle is a block without unknowns."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = set(nodes)
        self.terms = [term for node in nodes for term in node.terms]
        self.cyclic_terms = [term for term in self.terms if self.nodes.intersection(term)]
        self.is_nonlinear = any(self.nodes.issuperset(term) for term in self.terms)
        self.unknowns = in_order(node for node in nodes if node.name and self.cyclic_terms)
        self.others = sorted(self.nodes.difference(self.unknowns), key=lambda node: node.serial)


def in_order(unknowns: Iterable[Node]) -> list[Node]:
    return sorted(unknowns, key=lambda node: node.name)


def blocks_below(roots: Iterable[Node]) -> list[Block]:
    """What the roots depend on, without the leaves. Each block comes after those that it reads."""
    return [Block(nodes) for nodes in components(roots, Node.factors) if nodes[0].terms]


def unknowns_of(blocks: Iterable[Block]) -> list[Node]:
    return in_order(unknown for block in blocks for unknown in block.unknowns)


class Values(dict[Node, T]):
    """The values of nodes at one z. A node that is not evaluated has the value `constant` gives."""

    def __init__(self, z: T, constant: Callable[[Node], T]) -> None:
        self[Z] = z
        self.constant = constant

    def __missing__(self, node: Node) -> T:
        return self.setdefault(node, self.constant(node))

    def equation(self, node: Node) -> T:
        result: T = reduce(add, (self[a] * self[b] for a, b in node.terms))
        return result

    def evaluate(self, blocks: list[Block], point: Mapping[Node, T]) -> None:
        """Gives the unknowns of the blocks these values, and evaluates the other nodes."""
        for block in blocks:
            self.update({x: point[x] for x in block.unknowns})
            for node in block.others:
                self[node] = self.equation(node)
