"""The exact value of an expression at a rational point."""

from fractions import Fraction

from sipdist.modelling.expressions import as_expression
from sipdist.nodes.operations import Op


class UnsettledError(Exception):
    """The value depends on an interval constant."""


def exactly(expression, point):
    """None where it is undefined. `point` has a number for each symbol's name."""
    values = {}

    def value(node):
        if node not in values:
            values[node] = computed(node)
        if values[node] is None:
            raise ZeroDivisionError
        return values[node]

    def computed(node):
        if node.operation is Op.CONSTANT and node.payload.is_interval:
            raise UnsettledError
        if not node.operands:
            return Fraction(point[node.payload.name]) if node.holds else node.payload.exact
        if node.operation is Op.CONDITIONAL:
            return value(node.operands[1 if value(node.operands[0]) <= 0 else 2])
        operands = [value(operand) for operand in node.operands]
        if node.is_whole_power:
            return operands[0] ** node.payload
        if node.operation is Op.CHEBYSHEV:
            last, this = 1, operands[1]
            for _ in range(int(operands[0]) - 1):
                last, this = this, 2 * operands[1] * this - last
            return this
        if node.operation is Op.TABLE:
            return node.payload.exact(operands[0])
        return node.operation.row.exact(*operands) if node.operation.row.domain.holds(operands[0]) else None

    try:
        return value(as_expression(expression))
    except ZeroDivisionError:
        return None
