"""Points at which a function is defined but not smooth: a root's edge, an angle's cut, a table's knots."""

from __future__ import annotations

from functools import reduce

from ...multiprecision.intervals import ZERO, Interval
from ...nodes.operations import Op
from ..algebra.sharing import Sharing
from ..algebra.within_ranges import Enclosures
from ..constants import Unsettled
from ..domains import domain
from ..expressions import Expression
from ..terms import topological
from .knots import from_knots
from .slopes import Slopes


class Cusps:
    """Those that matter to a derivative of this order."""

    def __init__(self, slopes: Slopes, enclosures: Enclosures, order: int) -> None:
        self._slopes, self._enclosures, self._order = slopes, enclosures, order
        self._margins: dict[Expression, Expression | None] = {}

    def margin(self, node: Expression) -> Expression | None:
        """Zero at the node's cusps, and positive in the rest of its domain. None if it has no cusp.

        Where an earlier derivative is not settled, nothing is known of its slope in any symbol either.
        """
        if isinstance(node.payload, Unsettled):
            return self._slopes.sharing.zero
        if node not in self._margins:
            margin = self._margin(node) if node.operands and self._slopes.depends(node.operands[0]) else None
            is_clear = margin is None or self._enclosures.of(margin) > ZERO
            self._margins[node] = None if is_clear else margin
        return self._margins[node]

    def _margin(self, node: Expression) -> Expression | None:
        terms, operation, u, v = self._slopes.sharing, node.operation, node.operands[0], node.operands[-1]
        if operation is Op.TABLE:
            return None if (margin := from_knots(node, self._order)) is None else terms.shared(margin)
        if operation is Op.ATAN2:
            return terms.apply(Op.MAX, abs(u), v)
        if operation is Op.CBRT:
            return terms.apply(Op.ABS, u)
        if node.is_whole_power or not operation.row.domain.edges:
            return None
        if operation is Op.POW and not self._slopes.depends(v):
            return None if self._enclosures.of(v) > Interval.of(self._order) else u
        edges = [terms.negated(terms.shared(need.expression)) for need in domain(node) if not need.is_strict]
        return least(terms, *edges)

    def witness(self, root: Expression, node: Expression, is_inside: Expression) -> Expression | None:
        """A term that, where it is positive at a cusp of the node, shows that the root has no derivative.

        The root must have no other cusp or switch. It is then g(y, node) with a smooth g. If the slope of g
        in the node is not zero, the node is a smooth function of the root and y, so it is as smooth as the
        root. And the node is not smooth where its operand has a slope. At a jump, g must be affine to keep
        the sides apart. `is_inside` is positive where y can move both ways.
        """
        terms, operation = self._slopes.sharing, node.operation
        if not node.operands:
            return None
        in_node = Slopes(terms, node)
        weight, has_sides = in_node.of(root), operation in (Op.ATAN2, Op.TABLE)
        if self._enclosures.of(weight).holds_zero or (has_sides and in_node.depends(weight)):
            return None
        if operation is Op.POW and node.operands[1].holds:  # it may be whole
            return None
        _, slope, bend = map(abs, self._slopes.up_to(node.operands[0], 2))
        if operation is Op.SQRT and self._has_bend(node.operands[0]):  # a root of a double zero has a kink
            return terms.apply(Op.MAX, slope, terms.apply(Op.MIN, bend, is_inside))
        return terms.apply(Op.MIN, slope, is_inside) if has_sides else terms.shared(slope)

    def _has_bend(self, u: Expression) -> bool:
        """Whether the formula for its second derivative is defined throughout, as that of y**1.5 is not."""
        second = Cusps(self._slopes, self._enclosures, 2)
        return all(second.margin(node) is None for node in topological([u]) if node.operation is Op.POW)


def least(terms: Sharing, *given: Expression | None) -> Expression | None:
    found = [*dict.fromkeys(term for term in given if term is not None)]
    return reduce(lambda a, b: terms.apply(Op.MIN, a, b), found) if found else None
