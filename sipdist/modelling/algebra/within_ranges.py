"""What the ranges of the symbols show about terms, and about their domains."""

from __future__ import annotations

from collections.abc import Iterable

from ...multiprecision.intervals import Interval
from ...nodes.operations import Op
from ..complex_numbers.guards import Guard, is_total, joined
from ..domains import domain
from ..expressions import Expression
from ..implication import is_partial
from ..multiprecise import within_ranges
from ..terms import topological
from .sharing import filled, reached


class Enclosures:
    """Of terms, over the ranges of their symbols."""

    def __init__(self) -> None:
        self._values: dict[Expression, Interval] = {}
        self._is_safe: dict[Expression, bool] = {}

    def of(self, root: Expression) -> Interval:
        """It holds the term's value wherever that is defined."""
        return filled(self._values, root, within_ranges)

    def may_fail(self, node: Expression) -> bool:
        """Whether the node may be undefined where its operands are defined."""
        if not (node.holds and is_partial(node)):
            return False
        if node not in self._is_safe:
            self._is_safe[node] = all(need.holds(self.of(need.expression)) for need in domain(node))
        return not self._is_safe[node]

    def guard_of(self, sources: Iterable[Expression]) -> Guard:
        """It is defined just where they all are, within the ranges."""
        partial = [source for source in sources if not is_total(source)]
        doubtful = set[Expression]()
        for node in topological(partial):
            if not doubtful.isdisjoint(node.operands) or self.may_fail(node):
                doubtful.add(node)
        return joined(*dict.fromkeys(source for source in partial if source in doubtful))


def always_needed(root: Expression) -> set[Expression]:
    """Terms that are defined wherever the root is."""
    return set(reached([root], lambda n: n.operands[:1] if n.operation is Op.CONDITIONAL else n.operands))
