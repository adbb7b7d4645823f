"""Finds the local maxima of each function over its parameters, by climbing from a grid or at random."""

from __future__ import annotations

import numpy as np

from ...nodes.program import Floats
from .terrain import Places, Terrain

_FIRST_SIDES = {1: 257, 2: 33, 3: 9, 4: 5}  # by dimension; with more parameters, the starts are random
_POINTS_PER_SUMMIT = 6  # along each side; a grid with fewer is made twice as fine
_MOST_POINTS = 40_000
_MOST_SUMMITS = 4000  # of one function
_WORK = 1.5e9  # for all the functions
_NEAR_ENDS = np.geomspace(1e-9, 0.1, 97)  # a range of many decades has its features there
_STEP = 0.3  # of a grid's spacing
_RANDOM_STARTS, _RANDOM_STEP = 96, 0.04
_MOST_RANDOM_WORK = 5e7
MOST_SCATTERED = 20  # functions
_OVERHANG = 0.25  # of a range, drawn beyond each end and clipped onto it
_FLAT = 16  # times the rounding error, as a difference that makes no summit


def survey(terrain: Terrain, x: Floats, known: Places, most_work: float = _WORK) -> Places:
    """The summits at x, and a row for each function that has no parameters. It also climbs from `known`."""
    plain = np.flatnonzero(terrain.dimensions == 0)
    found = [terrain.climb(Places.together(known, Places.at(plain, terrain.lows[plain])), x), terrain.seek(x)]
    limit = terrain.work + most_work
    for done, function in enumerate(terrain.parametric.tolist()):
        if (work := (limit - terrain.work) / (len(terrain.parametric) - done)) > 0:
            scan = _on_grid if terrain.dimensions[function] in _FIRST_SIDES else _at_random
            found.append(scan(terrain, function, x, work))
    return terrain.distinct(Places.together(*found), x)


def scattered(terrain: Terrain, x: Floats) -> Places:
    """Random points of each function's set. Where it binds on a whole region, some of them bind too."""
    random, found = np.random.default_rng(0), [Places.at(0, terrain.lows[:0])]
    for function in terrain.parametric[:MOST_SCATTERED].tolist():
        shares = random.uniform(-_OVERHANG, 1 + _OVERHANG, (_RANDOM_STARTS, terrain.dimensions[function]))
        found.append(_places(terrain, function, shares.clip(0, 1), _RANDOM_STEP))
    places = terrain.estimate(Places.together(*found), x)
    return places.take(places.values > -np.inf)


def _places(terrain: Terrain, function: int, shares: Floats, steps: Floats | float) -> Places:
    ys = np.zeros((len(shares), terrain.program.cell_width))
    ys[:, : shares.shape[1]] = shares
    return Places.at(function, terrain.lows[function] + ys * terrain.spans[function], steps)


def _on_grid(terrain: Terrain, function: int, x: Floats, work: float) -> Places:
    dimension, began = int(terrain.dimensions[function]), terrain.work
    side = _FIRST_SIDES[dimension]
    while True:
        tops, side = _tops_of_grid(terrain, function, x, side), 2 * side - 1
        is_fine = len(tops.ys) * _POINTS_PER_SUMMIT**dimension <= (side // 2) ** dimension
        if is_fine or side**dimension > _MOST_POINTS or (terrain.work - began) * 2**dimension > work:
            return terrain.climb(tops.take(np.argsort(-tops.values, kind="stable")[:_MOST_SUMMITS]), x)


def _tops_of_grid(terrain: Terrain, function: int, x: Floats, side: int) -> Places:
    """Those points that no neighbour along an axis beats; of a level stretch, only the first."""
    dimension = int(terrain.dimensions[function])
    line = np.linspace(0, 1, side)
    if dimension == 1:  # an uneven grid cannot fall in step with a wave
        line[1:-1] += np.random.default_rng(side).uniform(-0.25, 0.25, side - 2) / side
        near = _NEAR_ENDS[np.gradient(_NEAR_ENDS) * side < 1]
        line = np.unique(np.r_[line, near, 1 - near])
    shape = (len(line),) * dimension
    indices = np.indices(shape).reshape(dimension, -1).T
    steps = _STEP * np.gradient(line)[indices].min(axis=1)
    grid = terrain.estimate(_places(terrain, function, line[indices], steps), x)
    error = _FLAT * terrain.linearize(grid.take([grid.values.argmax()]), x).errors[0]
    heights = np.pad(grid.values.reshape(shape), 1, constant_values=-np.inf)
    heights = np.round(heights / error) if error > 0 else heights
    is_top = np.ones(heights.shape, bool)
    for axis in range(dimension):
        is_top &= (heights > np.roll(heights, 1, axis)) & (heights >= np.roll(heights, -1, axis))
    return grid.take(is_top[(slice(1, -1),) * dimension].ravel())


def _at_random(terrain: Terrain, function: int, x: Floats, work: float) -> Places:
    random, found = np.random.default_rng(function), list[Places]()
    limit = terrain.work + min(work, _MOST_RANDOM_WORK)
    while len(found) < _RANDOM_STARTS and (not found or terrain.work < limit):
        shares = random.uniform(-_OVERHANG, 1 + _OVERHANG, (1, terrain.dimensions[function])).clip(0, 1)
        found.append(terrain.climb(_places(terrain, function, shares, _RANDOM_STEP), x))
    return Places.together(*found)
