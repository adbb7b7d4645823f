"""Climbs along ridges and to the edges of jumps, where gradients fail: the simplex search of Nelder and Mead.

It is floating point, and serves explanations only.
"""

from ..clock import must_stop
from ..compiler import Matrix, Vector, kernel
from ..compiler.primitives import copy, matrix, new_pool, release, vector
from ..intervals.arithmetic import clip
from ..problem import Function, sample_range
from ..tapes.estimates import estimate_at
from .cells import span

MOST_PARAMETERS = 6
_STEPS_PER_PARAMETER = 150
_SMALLEST = 1e-13  # a simplex, as a share of the ranges


@kernel
def _try(
    function: Function, centre: Vector[float], vertex: Vector[float], factor: float, y: Vector[float]
) -> float:
    for column in range(function.dimension):
        moved = centre[column] + factor * (vertex[column] - centre[column])
        y[column] = clip(moved, sample_range(function, column))
    return estimate_at(function.tape, y)


@kernel
def _sort(vertices: Matrix[float], values: Vector[float], spare: Vector[float]) -> None:
    """The highest first."""
    for end in range(1, len(values)):
        place = end
        while place > 0 and values[place] > values[place - 1]:
            values[place], values[place - 1] = values[place - 1], values[place]
            copy(spare, vertices[place], len(spare))
            copy(vertices[place], vertices[place - 1], len(spare))
            copy(vertices[place - 1], spare, len(spare))
            place -= 1


@kernel
def _start(
    function: Function, y: Vector[float], size: float, vertices: Matrix[float], values: Vector[float]
) -> None:
    """Each edge points to the better side, so that a jump beside y is seen."""
    for place in range(len(values)):
        copy(vertices[place], y, function.dimension)
    values[0] = estimate_at(function.tape, y)
    for column in range(function.dimension):
        vertex, ends, reach = (
            vertices[column + 1],
            sample_range(function, column),
            size * span(function.outer, column),
        )
        vertex[column] = low = clip(y[column] - reach, ends)
        below = estimate_at(function.tape, vertex)
        vertex[column] = clip(y[column] + reach, ends)
        values[column + 1] = estimate_at(function.tape, vertex)
        if vertex[column] == y[column] or (below > values[column + 1] and low < y[column]):
            vertex[column], values[column + 1] = low, below


@kernel
def _find_centre(function: Function, vertices: Matrix[float], centre: Vector[float]) -> float:
    """Of all but the lowest. Returns the simplex's size."""
    count, size = function.dimension, 0.0
    for column in range(count):
        centre[column] = 0.0
        for place in range(count):
            centre[column] += vertices[place][column] / count
            apart = abs(vertices[place + 1][column] - vertices[0][column])
            size = max(size, apart / span(function.outer, column))
    return size


@kernel
def search_by_polytope(function: Function, y: Vector[float], size: float) -> float:
    """Moves y uphill, at the point last given to the tape. The parameter set must be a box."""
    pool, count = new_pool(), function.dimension
    vertices, values = matrix(pool, float, count + 1, count), vector(pool, float, count + 1)
    centre, trial, further = (
        vector(pool, float, count),
        vector(pool, float, count),
        vector(pool, float, count),
    )
    _start(function, y, size, vertices, values)
    for _ in range(_STEPS_PER_PARAMETER * count):
        _sort(vertices, values, trial)
        if not _find_centre(function, vertices, centre) > _SMALLEST or must_stop(function.tape.clock):
            break
        value = _try(function, centre, vertices[count], -1.0, trial)
        is_poor = value <= values[count - 1]
        if is_poor or value > values[0]:
            other = _try(function, centre, vertices[count], 0.5 if is_poor else -2.0, further)
            if other > value or is_poor:
                value = other
                copy(trial, further, count)
        if value > values[count]:
            values[count] = value
            copy(vertices[count], trial, count)
        else:
            for place in range(1, count + 1):
                values[place] = _try(function, vertices[0], vertices[place], 0.5, vertices[place])
    _sort(vertices, values, trial)
    copy(y, vertices[0], count)
    highest = values[0]
    release(pool)
    return highest
