"""Climbs to the very top of a summit in the parameters, and follows one that lies on a kink or a jump.

It is floating point, and serves explanations only.
"""

from ..compiler import Interval, Vector, kernel
from ..compiler.primitives import copy
from ..intervals.arithmetic import clip, meet
from ..intervals.rounding import INF
from ..magnitudes import HUGE
from ..operations import Op
from ..problem import Function, sample_range
from ..tapes.estimates import estimate_at, estimate_gradient, set_x
from ..tapes.tape import IN_Y, MIXED, Tape
from .ascent import LocalAscent, ascend
from .cells import span
from .membership import enter_set
from .peaks import are_apart
from .polytope_search import MOST_PARAMETERS, search_by_polytope

_ROUNDOFF = 1e-16
_CLIMBS = 6  # ascents to one summit; each leaves a small share of the way
_SHORTER = 0.3  # of its first step, for the next
VALLEY = 4.0  # times the rounding error, as a dip that parts two summits
_FIRST_STAGE, _STAGE_GROWTH, _MOST_STAGES = 4.0, 2.0, 40  # the first in steps
_RESTARTS = 4  # of a search that has stalled on a ridge
_STEEP = 1e11  # times the rounding error, as a slope that is not left on a smooth summit
_RIDGE_REACH = 1e-4  # of the ranges
_DIFFERENCE, _LEAST_SIZE = 1e-6, 1e-2  # of a variable's size


@kernel
def _is_kink(op: int) -> bool:
    return op == Op.MIN or op == Op.MAX or op == Op.ABS or op == Op.SIGN or op == Op.TABLE


@kernel
def _has_kink(tape: Tape) -> bool:
    for term in range(tape.first_in_y, tape.size):
        if _is_kink(tape.operations[term]) or tape.operations[term] == Op.CONDITIONAL:
            return True
    return False


@kernel
def has_moving_kink(function: Function) -> bool:
    tape = function.tape
    for term in range(tape.first_mixed, tape.size if function.dimension > 0 else 0):
        op = tape.operations[term]
        if _is_kink(op) or (op == Op.CONDITIONAL and tape.kinds[tape.tests[term]] == MIXED):
            return True
    return False


@kernel
def rounding_error(tape: Tape) -> float:
    """To first order, the error of the last estimate. Its gradient must just have been taken."""
    total = 0.0
    for term in range(tape.size):
        share = abs(tape.scratch.rates[term] * tape.numbers[term])
        total += share if share < HUGE else 0.0
    return _ROUNDOFF * total if tape.breach < 0 else 0.0


@kernel
def value_in_set(ascent: LocalAscent, function: Function, y: Vector[float]) -> float:
    return estimate_at(function.tape, y) if enter_set(ascent.membership, function, y) else -INF


@kernel
def is_on_ridge(function: Function, y: Vector[float]) -> bool:
    """Whether a slope is left that no end of a range explains. The tape must stand at y."""
    if len(function.restrictions) > 0 or function.dimension > MOST_PARAMETERS or function.tape.breach >= 0:
        return False
    rates, slope = estimate_gradient(function.tape, IN_Y), 0.0
    for column in range(function.dimension):
        ends = sample_range(function, column)
        if y[column] < ends.hi if rates[column] > 0.0 else y[column] > ends.lo:
            slope = max(slope, abs(rates[column]) * span(function.outer, column))
    return slope > _STEEP * rounding_error(function.tape)


@kernel
def _climb(ascent: LocalAscent, function: Function, first_step: float) -> float:
    """From `ascent.y`, until rounding hides the gain."""
    value = value_in_set(ascent, function, ascent.y)
    if value == -INF or function.dimension == 0:
        return value
    estimate_gradient(function.tape, IN_Y)
    ascent.tolerance, step = rounding_error(function.tape), first_step
    for _ in range(_CLIMBS):
        ascent.threshold = value
        value, step = ascend(ascent, function, step), _SHORTER * step
        if not value - ascent.threshold > ascent.tolerance:
            break
    for _ in range(_RESTARTS if _has_kink(function.tape) else 0):
        estimate_at(function.tape, ascent.y)
        if not is_on_ridge(function, ascent.y):
            break
        before, value = value, search_by_polytope(function, ascent.y, first_step)
        if not value - before > VALLEY * ascent.tolerance:
            break
    return value


@kernel
def _climb_in_stages(ascent: LocalAscent, function: Function, first_step: float) -> float:
    """A long step could leap from the edge of a jump to a higher hill. So the ranges open by stages."""
    whole, reach, value = ascent.cell, _FIRST_STAGE * first_step, -INF
    copy(whole, function.inner, function.dimension)
    for stage in range(_MOST_STAGES):
        for column in range(function.dimension):
            y, radius = clip(ascent.y[column], whole[column]), reach * span(function.outer, column)
            function.inner[column] = meet(whole[column], Interval(y - radius, y + radius))
        value, is_held = _climb(ascent, function, first_step), False
        for column in range(function.dimension):
            ends, y = function.inner[column], ascent.y[column]
            is_held |= (y <= ends.lo or y >= ends.hi) and whole[column].lo < y < whole[column].hi
        if not is_held:
            break
        reach *= _STAGE_GROWTH if stage > 0 else 1.0
    copy(function.inner, whole, function.dimension)
    return value


@kernel
def follow_ridge(
    ascent: LocalAscent, function: Function, y: Vector[float], x: Vector[float], rates: Vector[float]
) -> None:
    """A summit on a kink or a jump may move with x, so its gradient is taken by differences of its height."""
    tape = function.tape
    copy(ascent.y, y, function.dimension)
    height = search_by_polytope(function, ascent.y, _RIDGE_REACH)
    if are_apart(function, ascent.y, y):
        return
    copy(ascent.probe, ascent.y, function.dimension)
    for index in range(len(rates)):
        variable = tape.variables[index]
        middle = x[variable]
        x[variable] = middle + _DIFFERENCE * max(abs(middle), _LEAST_SIZE)
        set_x(tape, x)
        copy(ascent.y, ascent.probe, function.dimension)
        rate = (search_by_polytope(function, ascent.y, _RIDGE_REACH) - height) / (x[variable] - middle)
        if tape.breach < 0 and not are_apart(function, ascent.y, y):
            rates[index] = rate
        x[variable] = middle
    set_x(tape, x)


@kernel
def climb(ascent: LocalAscent, function: Function, first_step: float) -> float:
    """From `ascent.y`, at the point last given to the tape."""
    if len(function.restrictions) == 0 and function.dimension <= MOST_PARAMETERS and _has_kink(function.tape):
        return _climb_in_stages(ascent, function, first_step)
    return _climb(ascent, function, first_step)
