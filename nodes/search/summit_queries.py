"""What an explanation asks at a point: the local maxima of its functions, and their planes.

All of it is floating point, and proves nothing. Each row names a function and a point of its parameters.
"""

from ..clock import clear_stop, must_stop
from ..compiler import Interval, Matrix, Struct, Vector, kernel
from ..compiler.primitives import copy, part
from ..intervals.arithmetic import clip, meet
from ..intervals.rounding import INF
from ..magnitudes import HUGE
from ..operations import Op
from ..parameters.ascent import LocalAscent, ascend
from ..parameters.cells import span
from ..parameters.maximize import seek_worst
from ..parameters.membership import enter_set
from ..parameters.peaks import are_apart
from ..parameters.polytope_search import MOST_PARAMETERS, search_by_polytope
from ..parameters.samples import estimate_samples
from ..problem import Function, sample_range
from ..tapes.estimates import estimate_at, estimate_gradient, set_x
from ..tapes.tape import IN_X, IN_Y, MIXED, Tape
from .state import Search

_ROUNDOFF = 1e-16
_CLIMBS = 6  # ascents to one summit; each leaves a small share of the way
_SHORTER = 0.3  # of its first step, for the next
_VALLEY = 4.0  # times the rounding error, as a dip that parts two summits
_FIRST_SHARE, _NEXT_SHARE = 0.77, 0.382  # of the way to a neighbour; no period of the function fits these
_LEAST_LOOKS = 3
_PROBES = 16
_FIRST_STAGE, _STAGE_GROWTH, _MOST_STAGES = 4.0, 2.0, 40  # the first in steps
_RESTARTS = 4  # of a search that has stalled on a ridge
_STEEP = 1e11  # times the rounding error, as a slope that is not left on a smooth summit
_RIDGE_REACH = 1e-4  # of the ranges
_DIFFERENCE, _LEAST_SIZE = 1e-6, 1e-2  # of a variable's size


class Places(Struct):
    """In the order of their functions."""

    functions: Vector[int]
    ys: Matrix[float]
    steps: Vector[float]  # as a share of the ranges, a move that is too short to reach another summit
    values: Vector[float]


@kernel
def _is_kink(op: int) -> bool:
    return op == Op.MIN or op == Op.MAX or op == Op.ABS or op == Op.SIGN or op == Op.TABLE


@kernel
def _function_of(s: Search, places: Places, row: int, x: Vector[float]) -> Function:
    function = s.problem.functions[places.functions[row]]
    if row == 0 or places.functions[row] != places.functions[row - 1]:
        set_x(function.tape, x)
    return function


@kernel
def _rounding(tape: Tape) -> float:
    """To first order, the error of the last estimate. Its gradient must just have been taken."""
    total = 0.0
    for term in range(tape.size):
        share = abs(tape.scratch.rates[term] * tape.numbers[term])
        total += share if share < HUGE else 0.0
    return _ROUNDOFF * total if tape.breach < 0 else 0.0


@kernel
def _value_in_set(ascent: LocalAscent, function: Function, y: Vector[float]) -> float:
    return estimate_at(function.tape, y) if enter_set(ascent.membership, function, y) else -INF


@kernel
def estimate_places(s: Search, places: Places, x: Vector[float]) -> None:
    """Moves each into its parameter set, or gives it the value -inf."""
    clear_stop(s.problem.clock)
    for row in range(len(places.functions)):
        if must_stop(s.problem.clock):
            return
        function = _function_of(s, places, row, x)
        places.values[row] = _value_in_set(s.certifier.lower_level.ascent, function, places.ys[row])


@kernel
def _is_on_ridge(function: Function, y: Vector[float]) -> bool:
    """Whether a slope is left that no end of a range explains. The tape must stand at y."""
    if len(function.restrictions) > 0 or function.dimension > MOST_PARAMETERS or function.tape.breach >= 0:
        return False
    rates, slope = estimate_gradient(function.tape, IN_Y), 0.0
    for column in range(function.dimension):
        ends = sample_range(function, column)
        if y[column] < ends.hi if rates[column] > 0.0 else y[column] > ends.lo:
            slope = max(slope, abs(rates[column]) * span(function.outer, column))
    return slope > _STEEP * _rounding(function.tape)


@kernel
def _has_kink(tape: Tape) -> bool:
    for term in range(tape.first_in_y, tape.size):
        if _is_kink(tape.operations[term]) or tape.operations[term] == Op.CONDITIONAL:
            return True
    return False


@kernel
def _climb(ascent: LocalAscent, function: Function, first_step: float) -> float:
    """From `ascent.y`, until rounding hides the gain."""
    value = _value_in_set(ascent, function, ascent.y)
    if value == -INF or function.dimension == 0:
        return value
    estimate_gradient(function.tape, IN_Y)
    ascent.tolerance, step = _rounding(function.tape), first_step
    for _ in range(_CLIMBS):
        ascent.threshold = value
        value, step = ascend(ascent, function, step), _SHORTER * step
        if not value - ascent.threshold > ascent.tolerance:
            break
    for _ in range(_RESTARTS if _has_kink(function.tape) else 0):
        estimate_at(function.tape, ascent.y)
        if not _is_on_ridge(function, ascent.y):
            break
        before, value = value, search_by_polytope(function, ascent.y, first_step)
        if not value - before > _VALLEY * ascent.tolerance:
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
def climb_places(s: Search, places: Places, x: Vector[float]) -> None:
    """Moves each to the top of its own hill."""
    ascent = s.certifier.lower_level.ascent
    clear_stop(s.problem.clock)
    for row in range(len(places.functions)):
        if must_stop(s.problem.clock):
            return
        function = _function_of(s, places, row, x)
        copy(ascent.y, places.ys[row], function.dimension)
        if (
            len(function.restrictions) == 0
            and function.dimension <= MOST_PARAMETERS
            and _has_kink(function.tape)
        ):
            places.values[row] = _climb_in_stages(ascent, function, places.steps[row])
        else:
            places.values[row] = _climb(ascent, function, places.steps[row])
        copy(places.ys[row], ascent.y, function.dimension)


@kernel
def seek_places(s: Search, places: Places, x: Vector[float]) -> None:
    """Moves each to the worst point that the solver's own quick search finds."""
    m = s.certifier.lower_level
    clear_stop(s.problem.clock)
    for row in range(len(places.functions)):
        if must_stop(s.problem.clock):
            return
        samples = s.node.sets[places.functions[row]]
        estimate_samples(samples, x)
        places.values[row] = seek_worst(m, samples, _PROBES, -INF, 0.0)
        copy(places.ys[row], m.ascent.best_y, samples.function.dimension)


@kernel
def _nearest_higher(function: Function, places: Places, row: int, first: int) -> tuple[int, float]:
    """Among the rows of its function, which start at `first`. Of equals, the earlier counts as higher."""
    nearest, least, other, value = -1, INF, first, places.values[row]
    while other < len(places.functions) and places.functions[other] == places.functions[row]:
        if places.values[other] > value or (places.values[other] == value and other < row):
            distance = 0.0
            for column in range(function.dimension):
                apart = abs(places.ys[other][column] - places.ys[row][column])
                distance = max(distance, apart / span(function.outer, column) if apart > 0.0 else 0.0)
            if distance < least:
                nearest, least = other, distance
        other += 1
    function.tape.clock.work += (other - first) * (1 + function.dimension)
    return nearest, least


@kernel
def _has_valley(
    ascent: LocalAscent, function: Function, places: Places, row: int, other: int, distance: float
) -> bool:
    y, share, looks = places.ys[row], _FIRST_SHARE, 0
    estimate_at(function.tape, y)
    estimate_gradient(function.tape, IN_Y)
    floor = places.values[row] - _VALLEY * _rounding(function.tape)
    while looks < _LEAST_LOOKS or share * distance > places.steps[row]:
        for column in range(function.dimension):
            ascent.y[column] = y[column] + share * (places.ys[other][column] - y[column])
        if not _value_in_set(ascent, function, ascent.y) >= floor:
            return True
        share, looks = _NEXT_SHARE * share, looks + 1
    return False


@kernel
def join_places(
    s: Search, places: Places, x: Vector[float], same: float, parents: Vector[int], distances: Vector[float]
) -> None:
    """A row's parent is the nearest higher one, or -1 if a valley lies between. None does within `same`."""
    ascent, first = s.certifier.lower_level.ascent, 0
    clear_stop(s.problem.clock)
    for row in range(len(places.functions)):
        if must_stop(s.problem.clock):
            return
        function = _function_of(s, places, row, x)
        first = first if places.functions[row] == places.functions[first] else row
        parent, distance = _nearest_higher(function, places, row, first)
        is_apart = parent >= 0 and distance > same * places.steps[row]
        if is_apart and _has_valley(ascent, function, places, row, parent, distance):
            parent = -1
        parents[row], distances[row] = parent, distance


class Entries(Struct):
    """Gradients in x, entry by entry. There is room for each variable of each row's function."""

    rows: Vector[int]
    columns: Vector[int]
    rates: Vector[float]


@kernel
def _has_moving_kink(function: Function) -> bool:
    tape = function.tape
    for term in range(tape.first_mixed, tape.size if function.dimension > 0 else 0):
        op = tape.operations[term]
        if _is_kink(op) or (op == Op.CONDITIONAL and tape.kinds[tape.tests[term]] == MIXED):
            return True
    return False


@kernel
def _follow_ridge(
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
def linearize_places(
    s: Search, places: Places, x: Vector[float], out: Entries, errors: Vector[float], divisors: Vector[float]
) -> None:
    """Values and gradients are those of the function over its divisor: see `tapes/deflation.py`."""
    count = 0
    clear_stop(s.problem.clock)
    for row in range(len(places.functions)):
        if must_stop(s.problem.clock):
            return
        function = _function_of(s, places, row, x)
        tape = function.tape
        places.values[row] = estimate_at(tape, places.ys[row])
        rates = estimate_gradient(tape, IN_X)
        for index in range(len(rates)):
            out.rows[count], out.columns[count], out.rates[count] = row, tape.variables[index], rates[index]
            count += 1
        errors[row], divisors[row] = _rounding(tape), tape.deflation
        if _has_moving_kink(function) and _is_on_ridge(function, places.ys[row]):
            own = part(out.rates, count - len(rates), len(rates))
            _follow_ridge(s.certifier.lower_level.ascent, function, places.ys[row], x, own)


@kernel
def describe_functions(
    s: Search, variable_counts: Vector[int], have_moving_kinks: Vector[int], are_convex: Vector[int]
) -> None:
    for index in range(len(variable_counts)):
        function = s.problem.functions[index]
        variable_counts[index] = len(function.tape.variables)
        have_moving_kinks[index], are_convex[index] = int(_has_moving_kink(function)), int(function.is_convex)
