"""A table's slope, and the knots at which it has none. At an end of its operand's range, one side will do."""

from __future__ import annotations

from itertools import pairwise

from flint import fmpq_poly

from ...errors import InputError
from ...multiprecision.rationals import fraction
from ..construction import looked_up
from ..expressions import Expression
from ..interpolation.tabulating import range_of
from ..tables import Table


def piecewise_slope(node: Expression) -> Expression:
    return looked_up(_in_range(node).derivative(), node.operands[0])


def from_knots(node: Expression, order: int) -> Expression | None:
    """Zero at each knot where the table has no derivative of this order, and positive elsewhere."""
    table = _in_range(node)
    if not (knots := [at for at, join in zip(table.breaks, table.joins, strict=True) if join <= order]):
        return None
    if table.is_part:
        raise InputError(
            f"at the knot {float(fraction(knots[0])):g}, this spline has that derivative only for special "
            "coefficients. For the derivative piece by piece, use sd.spline(s, y, order=...)"
        )
    arches = [fmpq_poly([0, 1, 1 / (start - end)]) for start, end in pairwise(knots)]
    return looked_up(Table(knots, [fmpq_poly([0, -1]), *arches, fmpq_poly([0, 1])]), node.operands[0])


def _in_range(node: Expression) -> Table:
    table: Table = node.payload.within(*range_of(node.operands[0]))
    return table
