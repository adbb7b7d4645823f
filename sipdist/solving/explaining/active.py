"""The active points of a result, from the rows that bind at the local optimum beside its point."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...nodes.outcome import Incumbent
from ...nodes.program import Floats
from ..record import Record
from .terrain import Places, Terrain

# As shares of the ranges:
_SAME_SUMMIT = 0.03  # a cut this near a summit on its own hill stands for that summit
_MOST_DRIFT = 0.1  # of a summit, between the point and the optimum

_LOOSE = 10.0  # tolerances, as the cost of a slack that does not count as binding


class Active(NamedTuple):
    places: Places
    multipliers: Floats

    def take(self, rows: Any) -> Active:
        return Active(self.places.take(rows), self.multipliers[rows])


def merged(terrain: Terrain, active: Active, x: Floats) -> Active:
    """One row for each summit. Rows far apart on a level stretch stay apart, if each has a multiplier."""
    active = active.take(terrain.dimensions[active.places.functions] > 0)
    places, multipliers = active.take(active.places.functions.argsort(kind="stable"))
    parents, distances = terrain.join(places := terrain.estimate(places, x), x)
    is_merged = (parents >= 0) & ((distances <= _SAME_SUMMIT) | (multipliers == 0))
    for row in np.lexsort((-np.arange(len(parents)), places.values)):  # from the lowest up
        if is_merged[row]:
            multipliers[parents[row]] += multipliers[row]
    return Active(places, multipliers).take(~is_merged)


def moved_to_point(
    terrain: Terrain, active: Active, summits: Places, incumbent: Incumbent, tolerance: float, is_far: bool
) -> Active:
    """Where a place is slack at the point itself, as beyond a jump, the point's own summit replaces it.

    If the optimum is far from the point, only those stay that bind at both.
    """
    places, multipliers = terrain.estimate(active.places, np.append(incumbent.x, 0.0)), active.multipliers
    prices = np.bincount(places.functions, multipliers)[places.functions]
    levels = np.where(terrain.program.sources[places.functions] < 0, incumbent.value, 0.0)
    for row in np.flatnonzero(prices * (levels - places.values) > tolerance):
        own = summits.take(
            (summits.functions == places.functions[row]) & (summits.values > places.values[row])
        )
        if (distances := terrain.distances(own, places.take([row]))).min(initial=1.0) <= _MOST_DRIFT:
            places.ys[row], places.values[row] = own.ys[distances.argmin()], own.values[distances.argmin()]
    binds = (prices > 0) & (prices * (levels - places.values) <= _LOOSE * tolerance)
    return Active(places, multipliers).take(binds if is_far else slice(None))


def listed(record: Record, active: Active, zeros: Places) -> dict[str, list[dict[str, Any]]]:
    """In the order of the parameters. The pieces of one constraint may bind at the same point."""
    program, places = record.program, Places.together(active.places, zeros)
    multipliers = np.r_[active.multipliers, np.zeros(len(zeros.ys))].tolist()
    found: dict[int, dict[tuple[tuple[str, float], ...], float]] = {}
    for function, y, multiplier in zip(places.functions, places.ys.tolist(), multipliers, strict=True):
        place = tuple(record.place(program.function_parameters[function].tolist(), y).items())
        if place and math.isfinite(multiplier):
            points = found.setdefault(int(program.sources[function]), {})
            points[place] = points.get(place, 0.0) + multiplier
    return {
        record.label(source): [{"parameters": dict(p), "multiplier": m} for p, m in sorted(points.items())]
        for source, points in found.items()
    }
