"""Gives a formula back the domain of those that it was derived from, as the slope of log(y) needs y > 0."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from ..multiprecision.intervals import Interval
from ..nodes.operations import Op
from .domains import domain
from .expressions import Expression
from .implication import is_partial
from .multiprecise import constant_value, value_of
from .sharing import filled
from .terms import topological


class Enclosures:
    """Of terms, over the ranges of their symbols."""

    def __init__(self) -> None:
        self._values: dict[Expression, Interval] = {}
        self._is_safe: dict[Expression, bool] = {}

    def of(self, root: Expression) -> Interval:
        """It holds the term's value wherever that is defined."""
        return filled(self._values, root, _enclosure)

    def may_fail(self, node: Expression) -> bool:
        """Whether the node may be undefined where its operands are defined."""
        if not (node.holds and is_partial(node)):
            return False
        if node not in self._is_safe:
            self._is_safe[node] = all(need.holds(self.of(need.expression)) for need in domain(node))
        return not self._is_safe[node]


def _enclosure(node: Expression, operands: list[Interval]) -> Interval:
    if operands:
        return value_of(node, operands)
    return Interval.between(*node.payload.outer) if node.holds else constant_value(node)


def reached(
    roots: Iterable[Expression], below: Callable[[Expression], Iterable[Expression]]
) -> Iterator[Expression]:
    """The roots and all that `below` leads to, each once."""
    stack, seen = list(roots), set[Expression]()
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            yield node
            stack += below(node)


def always_needed(root: Expression) -> set[Expression]:
    """Terms that are defined wherever the root is."""
    return set(reached([root], lambda n: n.operands[:1] if n.operation is Op.CONDITIONAL else n.operands))


class Guards:
    """Terms that are all defined just where the sources are, within the symbols' ranges.

    A source is defined where each partial term that it needs is. A conditional needs only one branch, so it
    is kept whole. A term is left out if intervals prove it defined.
    """

    def __init__(self, sources: Sequence[Expression], enclosures: Enclosures | None = None) -> None:
        may_fail, doubtful = (enclosures or Enclosures()).may_fail, set[Expression]()
        for node in topological(sources):
            if not doubtful.isdisjoint(node.operands) or may_fail(node):
                doubtful.add(node)

        def is_guard(node: Expression) -> bool:
            if node.operation is Op.CONDITIONAL:
                return not doubtful.isdisjoint(node.operands[1:])
            return may_fail(node)

        def below(node: Expression) -> Sequence[Expression]:
            return node.operands if node in doubtful and not is_guard(node) else ()

        self._terms = list(filter(is_guard, reached(sources, below)))

    def on(self, value: Expression) -> Expression:
        """The value, plus zero times each term that it does not need already."""
        needed = always_needed(value) if self._terms else set()
        for term in self._terms:
            value = value if term in needed else value + 0 * term
        return value
