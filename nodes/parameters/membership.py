"""Moves a point into a parameter set that is not a box, and proves that a tiny box meets that set."""

from ..compiler import Interval, Matrix, Struct, Vector, kernel
from ..compiler.primitives import (
    Pool,
    clear,
    copy,
    matrix,
    new,
    new_pool,
    release,
    reshape,
    square_root,
    vector,
)
from ..intervals.arithmetic import (
    ONE,
    ZERO,
    add,
    clip,
    is_empty,
    is_zero,
    magnitude,
    middle,
    mul,
    point,
    scale,
    shift,
    sub,
)
from ..intervals.regularity import Regularity
from ..problem import Fence, Function, sample_range
from ..tapes.derivatives import gradient
from ..tapes.estimates import estimate_at, estimate_gradient
from ..tapes.forward import forward, forward_cell
from ..tapes.tape import IN_Y

_MARGIN = 2e-14  # relative to a fence's terms, how far inside it a point is put
_PARALLEL = 1e-12  # the squared sine of an angle between fences


class Membership(Struct):
    """Room for Krawczyk's test on the equalities."""

    surfaces: Vector[Fence]
    system: Matrix[float]  # the Jacobian, then the inverse of its chosen columns
    chosen: Vector[int]
    residuals: Vector[Interval]
    nudged: Vector[float]


@kernel
def new_membership(pool: Pool, width: int) -> Membership:
    m = new(pool, Membership)
    m.surfaces, m.system = vector(pool, Fence, width), matrix(pool, float, width, 2 * width)
    m.chosen, m.residuals, m.nudged = (
        vector(pool, int, width),
        vector(pool, Interval, width),
        vector(pool, float, width),
    )
    return m


@kernel
def enclose_fence(fence: Fence, cell: Vector[Interval]) -> int:
    tape = fence.tape
    level = forward(tape, tape.values, tape.first_in_x, tape.first_parameter)  # constants in doubt
    return level if level == Regularity.UNDEFINED else min(level, forward_cell(tape, tape.values, cell))


@kernel
def _turn_along(along: Vector[float], taken: Matrix[float], count: int, length: float) -> float:
    """Makes a direction square to the earlier ones, if enough is left. Lengths here are squared."""
    row, left = taken[count], 0.0
    copy(row, along, len(row))
    for earlier in range(count):
        overlap = 0.0
        for column in range(len(row)):
            overlap += row[column] * taken[earlier][column]
        for column in range(len(row)):
            row[column] -= overlap * taken[earlier][column]
    for column in range(len(row)):
        left += row[column] * row[column]
    if not left > _PARALLEL * length:
        clear(row, len(row))
        return length
    for column in range(len(row)):
        along[column], row[column] = row[column], row[column] / square_root(left)
    return left


@kernel
def _newton_step(function: Function, place: int, y: Vector[float], taken: Matrix[float]) -> bool:
    """Moves toward a fence if need be, along the coordinates that can move. True if there is no need.

    If `taken` has rows, the step is noted there, and undoes none of those for the fences before.
    """
    fence = function.fences[place]
    fence.tape.x_breach = -1
    value = estimate_at(fence.tape, y)
    along, size = estimate_gradient(fence.tape, IN_Y), 0.0
    for column in range(function.width):
        size += abs(along[column] * y[column])
    if abs(value) <= 1e-15 * size if fence.is_equality else value <= -0.5 * _MARGIN * size:
        return True
    gap, length = value if fence.is_equality else value + _MARGIN * size, 0.0
    for column in range(function.width):
        ends = sample_range(function, column)
        is_blocked = y[column] <= ends.lo if gap * along[column] > 0.0 else y[column] >= ends.hi
        along[column] = 0.0 if is_blocked else along[column] * (ends.hi - ends.lo)
        length += along[column] * along[column]
    if length == 0.0:
        return value == 0.0 or (value < 0.0 and not fence.is_equality)
    if len(taken) > 0:
        length = _turn_along(along, taken, place, length)
    for column in range(function.width):
        ends = sample_range(function, column)
        y[column] = clip(y[column] - gap * (along[column] * (ends.hi - ends.lo)) / length, ends)
    return False


@kernel
def _take_turns(function: Function, y: Vector[float], sweeps: int, taken: Matrix[float]) -> bool:
    for _ in range(sweeps):
        is_inside = True
        for place in range(len(taken)):
            clear(taken[place], function.width)
        for place in range(len(function.fences)):
            is_inside &= _newton_step(function, place, y, taken)
        if is_inside:
            return True
    return False


@kernel
def project(function: Function, y: Vector[float]) -> bool:
    """By turns onto each fence. True if the point then seems to be in the set.

    Where fences meet at a narrow angle, plain turns hardly gain, so later ones go along the other fences.
    """
    count = len(function.fences)
    if _take_turns(function, y, 21 if count == 1 else 8, reshape(y, 0, 0)):
        return True
    if count == 1:
        return False
    pool = new_pool()
    is_inside = _take_turns(function, y, 20, matrix(pool, float, count, function.width))
    release(pool)
    return is_inside


@kernel
def _choose_columns(m: Membership, function: Function, count: int, y: Vector[float]) -> bool:
    """Gauss-Jordan elimination picks a coordinate with room to move for each equality."""
    width = function.width
    for row in range(count):
        best, size = -1, 0.0
        for column in range(width):
            ends = function.inner[column]
            room = min(y[column] - ends.lo, ends.hi - y[column], 1e-6 * (ends.hi - ends.lo))
            if abs(m.system[row][column]) * room > size:
                best, size = column, abs(m.system[row][column]) * room
        if best < 0:
            return False
        m.chosen[row], pivot = best, m.system[row][best]
        for column in range(width + count):
            m.system[row][column] /= pivot
        for other in range(count):
            factor = m.system[other][best] if other != row else 0.0
            for column in range(width + count):
                m.system[other][column] -= factor * m.system[row][column]
    return True


@kernel
def _krawczyk_step(m: Membership, width: int, count: int, row: int) -> Interval:
    step = ZERO
    for k in range(count):
        if not abs(m.system[row][width + k]) < 1e300:
            return Interval(-1e300, 1e300)
        step = sub(step, scale(m.residuals[k], m.system[row][width + k]))
    return step


@kernel
def _holds_root(
    m: Membership, function: Function, count: int, y: Vector[float], cell: Vector[Interval]
) -> bool:
    """Krawczyk: if y - C h(y) + (I - C J)(cell - y) lies inside the cell, the cell holds a root."""
    width = function.width
    for row in range(count):
        column = m.chosen[row]
        radius = 4.0 * magnitude(_krawczyk_step(m, width, count, row)) + 1e-15 * abs(y[column]) + 1e-200
        cell[column] = Interval(y[column] - radius, y[column] + radius)
        if not (
            function.inner[column].lo <= cell[column].lo and cell[column].hi <= function.inner[column].hi
        ):
            return False
    for k in range(count):
        fence = m.surfaces[k]
        if enclose_fence(fence, cell) < Regularity.CONTINUOUS:
            return False
        slopes = gradient(fence.tape, fence.tape.values, IN_Y)
        for column in range(width):
            fence.slopes[column] = slopes[column]
    for row in range(count):
        moved = _krawczyk_step(m, width, count, row)
        for other in range(count):
            column, entry = m.chosen[other], ONE if other == row else ZERO
            for k in range(count):
                entry = sub(entry, scale(m.surfaces[k].slopes[column], m.system[row][width + k]))
            moved = add(moved, mul(entry, shift(cell[column], -y[column])))
        moved, ends = shift(moved, y[m.chosen[row]]), cell[m.chosen[row]]
        if not (ends.lo < moved.lo and moved.hi < ends.hi):
            return False
    return True


@kernel
def _meets_surfaces(m: Membership, function: Function, y: Vector[float], cell: Vector[Interval]) -> bool:
    count, is_exact = 0, True
    for place in range(len(function.fences)):
        fence = function.fences[place]
        if not fence.is_equality:
            continue
        if count == function.width or enclose_fence(fence, cell) < Regularity.DEFINED:
            return False
        m.surfaces[count], m.residuals[count] = fence, fence.tape.values[fence.tape.root]
        is_exact &= is_zero(m.residuals[count])
        slopes, row = gradient(fence.tape, fence.tape.values, IN_Y), m.system[count]
        clear(row, len(row))
        for column in range(function.width):
            row[column] = middle(slopes[column])
        row[function.width + count] = 1.0
        count += 1
    return is_exact or (_choose_columns(m, function, count, y) and _holds_root(m, function, count, y, cell))


@kernel
def _prove_at(m: Membership, function: Function, y: Vector[float], cell: Vector[Interval]) -> bool:
    for column in range(function.width):
        inner = function.inner[column]
        y[column] = clip(y[column], sample_range(function, column))
        cell[column] = function.outer[column] if is_empty(inner) else point(y[column])
    if not _meets_surfaces(m, function, y, cell):
        return False
    for place in range(len(function.fences)):
        fence = function.fences[place]
        if not fence.is_equality and not (
            enclose_fence(fence, cell) >= Regularity.DEFINED and fence.tape.values[fence.tape.root].hi <= 0.0
        ):
            return False
    return True


@kernel
def prove_member(m: Membership, function: Function, y: Vector[float], cell: Vector[Interval]) -> bool:
    """If True, `cell` is a tiny box near y that holds a point of the parameter set."""
    nudge = 0.0
    for _ in range(4):
        for column in range(function.width):
            m.nudged[column] = y[column] + nudge * (middle(function.outer[column]) - y[column])
        if project(function, m.nudged) and _prove_at(m, function, m.nudged, cell):
            return True
        nudge = max(1e-11, 1e3 * nudge)
    return False
