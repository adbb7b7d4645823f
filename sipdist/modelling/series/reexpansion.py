"""Puts Chebyshev series in place of recurrences, for the solver and `verify`. No value or domain changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..expressions import Expression
from ..terms import topological
from .recurrences import Recurrence, recurrences


def reexpanded(root: Expression) -> Expression:
    return replacements([root], topological([root])).get(root, root)


def replacements(
    roots: Sequence[Expression], nodes: Sequence[Expression], count: Callable[[int], None] = lambda _: None
) -> dict[Expression, Expression]:
    """For each term that changes. `nodes` are the roots' own, operands first. `count` is told of work."""
    if not (found := recurrences(nodes)):
        return {}
    series, new = _series(roots, nodes, found, count), dict[Expression, Expression]()
    for node in nodes:
        terms = series.get(node, [node])
        for term in terms:
            if term not in new and not new.keys().isdisjoint(term.operands):
                operands = tuple(new.get(operand, operand) for operand in term.operands)
                new[term] = Expression(term.operation, operands, term.payload, term.holds, term.owner)
        if node in series:
            new[node] = new.get(terms[-1], terms[-1])
    return new


def _series(
    roots: Sequence[Expression],
    nodes: Sequence[Expression],
    found: dict[Expression, Recurrence],
    count: Callable[[int], None],
) -> dict[Expression, list[Expression]]:
    """The terms of each series, operands first. From the top down, so that no inner step is expanded."""
    from .chebyshev_series import Expansion  # FLINT is slow to import

    expansions, series = dict[Expression, Expansion](), {}
    needed, old = set(roots), set(nodes)
    for node in filter(needed.__contains__, reversed(nodes)):
        if (recurrence := found.get(node)) is not None:
            if recurrence.argument not in expansions:
                expansions[recurrence.argument] = Expansion(recurrence, count)
            if (whole := expansions[recurrence.argument].of(node)) is not None:
                series[node] = topological([whole], old)
        needed.update(series.get(node, node.operands))
    return series
