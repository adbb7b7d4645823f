"""Bounds on a piecewise polynomial and its derivatives, in time that grows as the logarithm of its length.

A table's first row is the number of its pieces and their degree. Each piece then has these rows: its anchor,
which is the break at which it starts, or for the first piece the one at which it ends; the join at its start,
which is the lowest order of a derivative that jumps there; the jump in the slope there; and its coefficients,
as a polynomial in the distance from the anchor. A break belongs to the piece after it.

Loading adds a tree for each of those rows but the anchor. Its leaves are the joins, the jumps, or the ranges
of a Taylor coefficient over whole pieces, and each inner node is the hull of its two children.
"""

from ..compiler import Interval, Vector, inline, kernel
from ..compiler.primitives import Pool, address_of, copy, intervals_at, part, vector
from ..intervals.arithmetic import (
    EMPTY,
    ENTIRE,
    ZERO,
    add,
    hull,
    is_bounded,
    meet,
    middle,
    mul,
    point,
    scale,
    shift,
    sub,
)

JOINS, KINKS, VALUES = 1, 2, 3  # a piece's rows; the Taylor coefficient of order k is at VALUES + k


@inline
def table_at(handle: Interval) -> Vector[Interval]:
    """A loaded table's term holds its address and length, where a power holds its exponent."""
    return intervals_at(int(handle.lo), int(handle.hi))


@inline
def piece_count(table: Vector[Interval]) -> int:
    return int(table[0].lo)


@inline
def degree_of(table: Vector[Interval]) -> int:
    return int(table[0].hi)


@inline
def rows_of(table: Vector[Interval], piece: int) -> Vector[Interval]:
    width = VALUES + degree_of(table) + 1
    return part(table, 1 + piece * width, width)


@inline
def _tree(table: Vector[Interval], row: int) -> Vector[Interval]:
    count = piece_count(table)
    return part(table, 1 + count * (VALUES + degree_of(table) + 1 + 2 * (row - 1)), 2 * count)


@kernel
def piece_at(table: Vector[Interval], x: float, is_strict: bool) -> int:
    """How many breaks are at most x; or, if strict, below it. Exact, since x is a double.

    A break that is no double lies strictly between the two that enclose it.
    """
    low, high = 0, piece_count(table) - 1
    while low < high:
        probe = (low + high + 1) >> 1
        start = rows_of(table, probe)[0]
        low, high = (probe, high) if (start.lo < x if is_strict else start.hi <= x) else (low, probe - 1)
    return low


@kernel
def hull_of_pieces(table: Vector[Interval], row: int, start: int, stop: int) -> Interval:
    tree, found = _tree(table, row), EMPTY
    start, stop = start + piece_count(table), stop + piece_count(table)
    while start < stop:
        found = hull(found, tree[start]) if start & 1 else found
        found = hull(found, tree[stop - 1]) if stop & 1 else found
        start, stop = (start + 1) >> 1, stop >> 1
    return found


@kernel
def has_jumps(handle: Interval) -> bool:
    table = table_at(handle)
    return hull_of_pieces(table, JOINS, 0, piece_count(table)).lo == 0.0


@kernel
def _horner(rows: Vector[Interval], order: int, step: Interval) -> Interval:
    """The Taylor coefficient of this order is the sum of C(k, order) c_k step^(k - order)."""
    degree, binomial, total = len(rows) - VALUES - 1, 1.0, ZERO
    for k in range(order + 1, degree + 1):
        binomial = binomial * k / (k - order)
    for k in range(degree, order - 1, -1):
        total = add(mul(total, step), scale(rows[VALUES + k], binomial))
        binomial = binomial * (k - order) / max(k, 1)
    return total


@kernel
def _on_piece(table: Vector[Interval], piece: int, order: int, a: Interval) -> Interval:
    """Over the piece's part of `a`, from the highest order down. Each order bounds the slope of the next.

    A coefficient whose slope keeps its sign has its extremes at the ends; any other, the mean-value form
    bounds. Where the table is continuous, the next piece starts with this one's last value.
    """
    rows, degree, is_last = rows_of(table, piece), degree_of(table), piece + 1 == piece_count(table)
    after = rows if is_last else rows_of(table, piece + 1)
    a = meet(a, Interval(rows[0].lo if piece > 0 else a.lo, a.hi if is_last else after[0].hi))
    step = sub(a, rows[0])
    if order >= degree or a.lo == a.hi or not is_bounded(step):
        return _horner(rows, order, step)
    found, centre = rows[VALUES + degree], middle(step)
    for k in range(degree - 1, order - 1, -1):
        if found.lo >= 0.0 or found.hi <= 0.0:
            reaches_next = k == 0 and not is_last and after[JOINS].lo > 0.0 and a.hi == after[0].hi
            last = after[VALUES] if reaches_next else _horner(rows, k, point(step.hi))
            found = hull(_horner(rows, k, point(step.lo)), last)
        else:
            found = add(_horner(rows, k, point(centre)), mul(scale(found, k + 1.0), shift(step, -centre)))
    return found


@kernel
def coefficient(table: Vector[Interval], order: int, a: Interval, first: int, last: int) -> Interval:
    """Holds that Taylor coefficient on `a`, for the pieces from `first` to `last`, which `a` touches."""
    if order > degree_of(table):
        return ZERO
    whole = _tree(table, VALUES + order)[
        piece_count(table) + first
    ]  # often zero, outside a B-spline's support
    found = whole if whole.lo == whole.hi else _on_piece(table, first, order, a)
    if first == last:
        return found
    found = hull(found, _on_piece(table, last, order, a))
    return hull(found, hull_of_pieces(table, VALUES + order, first + 1, last))


@kernel
def load_table(pool: Pool, rows: Vector[Interval]) -> Interval:
    """Its handle, which is good for as long as the pool is. An address below 2^53 is a double."""
    count, trees = piece_count(rows), VALUES + degree_of(rows)
    table = vector(pool, Interval, len(rows) + 2 * count * trees)
    copy(table, rows, len(rows))
    for row in range(1, trees + 1):
        tree = _tree(table, row)
        for piece in range(count):
            own = rows_of(table, piece)[row]
            tree[count + piece] = own if row < VALUES else _on_piece(table, piece, row - VALUES, ENTIRE)
        for node in range(count - 1, 0, -1):
            tree[node] = hull(tree[2 * node], tree[2 * node + 1])
    return Interval(float(address_of(table)), float(len(table)))
