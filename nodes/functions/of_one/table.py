"""Piecewise polynomials. The pieces that `a` touches include one that ends where `a` starts."""

from ...compiler import Interval, Vector, inline, kernel
from ...intervals.arithmetic import EMPTY, ENTIRE, ZERO, hull, is_empty, meet, scale
from ...intervals.regularity import Regularity
from ...operations import Op
from ..definitions import LIBM_COST, Unary
from ..lookup import JOINS, KINKS, VALUES, coefficient, degree_of, hull_of_pieces, piece_at, rows_of, table_at
from ..pieces import convexity_from

_NO_BREAK = 100.0  # above each join


@inline
def _touched(table: Vector[Interval], a: Interval) -> tuple[int, int, int]:
    """The first and the last piece, and the least join between them."""
    first, last = piece_at(table, a.lo, True), piece_at(table, a.hi, False)
    return first, last, int(min(hull_of_pieces(table, JOINS, first + 1, last + 1).lo, _NO_BREAK))


@kernel
def _image(exponent: Interval, a: Interval) -> Interval:
    table = table_at(exponent)
    return coefficient(table, 0, a, piece_at(table, a.lo, False), piece_at(table, a.hi, False))


@kernel
def _regularity(exponent: Interval, a: Interval) -> int:
    join = _touched(table_at(exponent), a)[2]
    return Regularity.DEFINED if join == 0 else (Regularity.LIPSCHITZ if join == 1 else Regularity.SMOOTH)


@kernel
def _taylor(exponent: Interval, a: Interval, order: int) -> Interval:
    """If the derivative below is continuous, its difference quotients lie in the hull over the pieces."""
    table = table_at(exponent)
    first, last, join = _touched(table, a)
    return coefficient(table, order, a, first, last) if order <= join else ENTIRE


@kernel
def _series(exponent: Interval, a: Interval, out: Vector[Interval]) -> int:
    """Up to the first order that jumps. Taylor's remainder of that order is a mean of its values."""
    table = table_at(exponent)
    first, last, join = _touched(table, a)
    highest = min(join, len(out) - 1, degree_of(table) + 1)
    for order in range(1, highest + 1):
        out[order] = coefficient(table, order, a, first, last)
    return highest


@kernel
def _convexity(exponent: Interval, a: Interval) -> int:
    """A continuous function is convex if its slope never falls, within a piece or at a break inside `a`."""
    table = table_at(exponent)
    first, last = piece_at(table, a.lo, False), piece_at(table, a.hi, True)
    if first > last or _touched(table, a)[2] == 0:
        return 0
    return convexity_from(
        hull(
            hull(ZERO, coefficient(table, 2, a, first, last)),
            hull_of_pieces(table, KINKS, first + 1, last + 1),
        )
    )


@kernel
def _estimate(exponent: Interval, x: float) -> tuple[float, float]:
    table = table_at(exponent)
    rows, value, rate = rows_of(table, piece_at(table, x, False)), 0.0, 0.0
    for row in range(len(rows) - 1, VALUES - 1, -1):
        value, rate = value * (x - rows[0].hi) + rows[row].lo, rate * (x - rows[0].hi) + value
    return value, rate


@kernel
def _pieces_that_miss(table: Vector[Interval], result: Interval, a: Interval, near: int, far: int) -> int:
    """How many from `near` on, toward `far`, are proved to miss the result. By bisection."""
    low, high = 0, abs(far - near) + 1
    while low < high:
        count = (low + high + 1) >> 1
        first, last = (near, near + count - 1) if near <= far else (near - count + 1, near)
        misses = is_empty(meet(result, coefficient(table, 0, a, first, last)))
        low, high = (count, high) if misses else (low, count - 1)
    return low


@kernel
def _preimage(exponent: Interval, result: Interval, known: Interval) -> Interval:
    table = table_at(exponent)
    first, last = piece_at(table, known.lo, False), piece_at(table, known.hi, False)
    if first == last:
        return known
    start = first + _pieces_that_miss(table, result, known, first, last)
    stop = last + 1 - _pieces_that_miss(table, result, known, last, first)
    if start >= stop:
        return EMPTY
    low = rows_of(table, start)[0].lo if start > first else known.lo
    return meet(known, Interval(low, rows_of(table, stop)[0].hi if stop <= last else known.hi))


TABLE = Unary(
    Op.TABLE,
    cost=2.0 * LIBM_COST,
    image=_image,
    regularity=_regularity,
    slope=lambda exponent, a: _taylor(exponent, a, 1),
    second_derivative=lambda exponent, a: scale(_taylor(exponent, a, 2), 2.0),
    estimate=_estimate,
    preimage=_preimage,
    convexity=_convexity,
    series=_series,
)
