"""What an explanation asks at a point: the local maxima of its functions, and their planes.

Nothing here bears on a proof. Each row names a function and a point of its parameters.
"""

from ..clock import clear_stop, must_stop
from ..compiler import Interval, Matrix, Struct, Vector, kernel
from ..compiler.primitives import copy, part
from ..intervals.regularity import Regularity
from ..intervals.rounding import INF
from ..magnitudes import HUGE
from ..parameters.ascent import LocalAscent
from ..parameters.cell_bound import bound_cell, set_box
from ..parameters.cells import span
from ..parameters.climbing import (
    VALLEY,
    climb,
    follow_ridge,
    has_moving_kink,
    is_on_ridge,
    rounding_error,
    value_in_set,
)
from ..parameters.maximize import seek_worst
from ..parameters.samples import estimate_samples
from ..points.certifier import move_to
from ..problem import Function
from ..tapes.estimates import estimate_at, estimate_gradient, set_x
from ..tapes.tape import IN_X, IN_Y
from .state import Search

_FIRST_SHARE, _NEXT_SHARE = 0.77, 0.382  # of the way to a neighbour; no period of the function fits these
_LEAST_LOOKS = 3
_PROBES = 16


class Places(Struct):
    """In the order of their functions."""

    functions: Vector[int]
    ys: Matrix[float]
    steps: Vector[float]  # as a share of the ranges, a move that is too short to reach another summit
    values: Vector[float]


@kernel
def _function_of(s: Search, places: Places, row: int, x: Vector[float]) -> Function:
    function = s.problem.functions[places.functions[row]]
    if row == 0 or places.functions[row] != places.functions[row - 1]:
        set_x(function.tape, x)
    return function


@kernel
def estimate_places(s: Search, places: Places, x: Vector[float]) -> None:
    """Moves each into its parameter set, or gives it the value -inf."""
    clear_stop(s.problem.clock)
    for row in range(len(places.functions)):
        if must_stop(s.problem.clock):
            return
        function = _function_of(s, places, row, x)
        places.values[row] = value_in_set(s.certifier.lower_level.ascent, function, places.ys[row])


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
        places.values[row] = climb(ascent, function, places.steps[row])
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
    floor = places.values[row] - VALLEY * rounding_error(function.tape)
    while looks < _LEAST_LOOKS or share * distance > places.steps[row]:
        for column in range(function.dimension):
            ascent.y[column] = y[column] + share * (places.ys[other][column] - y[column])
        if not value_in_set(ascent, function, ascent.y) >= floor:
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
        errors[row], divisors[row] = rounding_error(tape), tape.deflation
        if function.dimension > 0:  # terms in the parameters alone may cancel too
            estimate_gradient(tape, IN_Y)
            errors[row] = max(errors[row], rounding_error(tape))
        if has_moving_kink(function) and is_on_ridge(function, places.ys[row]):
            own = part(out.rates, count - len(rates), len(rates))
            follow_ridge(s.certifier.lower_level.ascent, function, places.ys[row], x, own)


@kernel
def is_bounded_on(s: Search, index: int, x: Vector[float], cell: Vector[Interval]) -> bool:
    """Whether a proof would find some bound on this cell of the parameters. It may narrow the cell."""
    c, function = s.certifier, s.problem.functions[index]
    clear_stop(s.problem.clock)
    if not move_to(c, x) or set_box(function.tape, c.box) < Regularity.DEFINED:
        return True  # no cell is to blame
    c.lower_level.cell_bound.for_paving = False
    return bound_cell(c.lower_level.cell_bound, function, cell, HUGE) < INF


@kernel
def describe_functions(
    s: Search, variable_counts: Vector[int], have_moving_kinks: Vector[int], are_convex: Vector[int]
) -> None:
    for index in range(len(variable_counts)):
        function = s.problem.functions[index]
        variable_counts[index] = len(function.tape.variables)
        have_moving_kinks[index], are_convex[index] = int(has_moving_kink(function)), int(function.is_convex)
