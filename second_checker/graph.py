"""Searches in directed graphs, and elimination in sparse linear systems."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from .interval import T

V = TypeVar("V", bound=Hashable)


def reachable(roots: Iterable[V], successors: Callable[[V], Iterable[V]]) -> list[V]:
    found = list(dict.fromkeys(roots))
    seen = set(found)
    for vertex in found:
        for successor in successors(vertex):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def components(roots: Iterable[V], successors: Callable[[V], Iterable[V]]) -> list[list[V]]:
    """The strongly connected components, each after those that it leads to, by Gabow's method."""
    result: list[list[V]] = []
    place: dict[V, int] = {}
    finished: set[V] = set()
    pending: list[V] = []
    boundaries: list[int] = []
    path: list[tuple[int, Iterator[V]]] = [(-1, iter(roots))]
    while path:
        own_place, rest = path[-1]
        for vertex in rest:
            if vertex not in place:
                place[vertex] = len(pending)
                pending.append(vertex)
                boundaries.append(place[vertex])
                path.append((place[vertex], iter(successors(vertex))))
                break
            while vertex not in finished and boundaries[-1] > place[vertex]:
                boundaries.pop()
        else:
            path.pop()
            if boundaries and boundaries[-1] == own_place:
                result.append(pending[boundaries.pop() :])
                finished.update(result[-1])
                del pending[own_place:]
    return result


def add_scaled(form: dict[V, T], factor: T, other: dict[V, T]) -> None:
    """Adds factor·other to a linear form."""
    for key, value in other.items():
        form[key] = form[key] + factor * value if key in form else factor * value


def solve(forms: dict[V, dict[V | None, T]], star: Callable[[T], T]) -> dict[V, T]:
    """Solves x = forms[x], with the constant terms under None. `star` gives 1/(1 − a).

    The forms are used up, and each must have a constant term.
    """
    users: dict[V | None, set[V]] = {key: set() for key in [None, *forms]}
    for unknown, form in forms.items():
        for key in form:
            users[key].add(unknown)
    left = dict.fromkeys(forms)
    order = []
    while left:
        pivot = min(left, key=lambda x: (len(forms[x]) - 1) * len(users[x]))
        del left[pivot]
        order.append(pivot)
        form = forms[pivot]
        for key in form:
            users[key].remove(pivot)
        if pivot in form:
            factor = star(form.pop(pivot))
            form.update({key: factor * value for key, value in form.items()})
        for user in users[pivot]:
            add_scaled(forms[user], forms[user].pop(pivot), form)
            for key in form:
                users[key].add(user)
    solution: dict[V, T] = {}
    for unknown in reversed(order):
        form = forms[unknown]
        known = (value * solution[key] for key, value in form.items() if key is not None)
        solution[unknown] = sum(known, form[None])
    return solution
