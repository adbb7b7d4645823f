"""Where the constraints bind, and what each costs the optimum: estimates from the multipliers."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...lowering.polling import StoppedError
from ...nodes.outcome import Incumbent
from ...nodes.program import Floats
from ..record import Record
from .descent import Descent, Point
from .easing import least_prices, shared_evenly, tight_rows
from .summits import scattered, survey
from .terrain import Places, Terrain

_SAME_SUMMIT = 0.03  # of the range: a cut this near a summit on its own hill stands for that summit
_FAR = 10.0  # tolerances; a point further above its local optimum is not described by it
_UNSETTLED = 0.05  # an error that leaves the multipliers meaningless
_BLURRED = 1e-4  # of the gap, as a rounding error that calls for more digits


class Binding(NamedTuple):
    active: dict[str, list[dict[str, Any]]]  # by label
    sensitivities: dict[str, float] | None
    value: float | None  # of the program's objective, at the local optimum


class Bound(NamedTuple):
    """The rows that bind."""

    places: Places
    multipliers: Floats
    prices: Floats | None  # by constraint; None if no point nearby is stationary
    value: float | None = None


def find_binding(record: Record, should_stop: Callable[[], bool]) -> Binding:
    program, incumbent = record.program, record.incumbent
    assert incumbent is not None
    terrain, x = Terrain(program, record.options, should_stop), np.append(incumbent.x, 0.0)
    known = Places.at(terrain.parametric, incumbent.worst_parameters[terrain.parametric])
    gap, zeros = incumbent.value - record.lower_bound, terrain.zeros()
    if terrain.linearize(known, x).errors.max(initial=0) > _BLURRED * gap > 0:
        terrain.use_more_digits()
    functions, ys = record.samples or known.take(slice(0))[:2]
    samples = Places.at(functions, ys)
    summits = survey(terrain, x, Places.together(known, samples))
    if terrain.searcher.has_linear_programs:
        found = _at_optimum(record, terrain, Descent(terrain, x, summits, samples, gap), incumbent)
    else:
        from .sparse import sparse_multipliers  # HiGHS is slow to import

        multipliers = sparse_multipliers(terrain, x, summits, min(gap, _FAR * record.tolerance))
        rows = multipliers > 0
        found = Bound(summits.take(rows), multipliers[rows], _prices(record, summits, multipliers))
    sign, labels = 1.0 if record.model.maximizing else -1.0, [c.label for c in record.model.constraints]
    return Binding(
        _listed(record, Places.together(found.places, zeros), np.r_[found.multipliers, 0 * zeros.values]),
        None
        if found.prices is None
        else dict(zip(labels, (sign * found.prices + 0.0).tolist(), strict=True)),
        found.value,
    )


def _at_optimum(record: Record, terrain: Terrain, descent: Descent, incumbent: Incumbent) -> Bound:
    with contextlib.suppress(StoppedError):
        descent.run()
    if (optimum := descent.best) is None:
        raise StoppedError
    point, is_tight = _in_own_units(record, optimum.point), tight_rows(terrain, optimum)
    optimum = optimum._replace(multipliers=shared_evenly(optimum, is_tight))
    multipliers = np.abs(optimum.multipliers) / point.divisors
    prices = _prices(record, point.places, multipliers)
    with contextlib.suppress(StoppedError):
        wider = descent.with_rows(optimum, scattered(terrain, point.x)) if prices.any() else optimum
        for source, price in least_prices(terrain, wider._replace(point=_in_own_units(record, wider.point))):
            prices[source] = min(prices[source], price)
    terrain.finish_regardless()
    is_listed = (is_tight & (np.arange(len(is_tight)) < optimum.summits)) | (multipliers > 0)
    is_listed &= terrain.dimensions[point.places.functions] > 0
    places, multipliers = _merged(terrain, point.places.take(is_listed), multipliers[is_listed], point.x)
    if incumbent.value - point.objective > _FAR * record.tolerance:
        places, multipliers = _binding_at(record, terrain, places, multipliers, incumbent)
    if optimum.error > _UNSETTLED:
        return Bound(places, multipliers, None if len(prices) else prices)
    return Bound(places, multipliers, prices, max(point.objective, record.lower_bound))


def _in_own_units(record: Record, point: Point) -> Point:
    """Far out along an unbounded parameter, the program has a multiple of the user's constraint."""
    if not record.twin.charts:
        return point
    program, names, factors = record.program, [symbol.name for symbol in record.model.parameters], []
    for function, y in zip(point.places.functions.tolist(), point.places.ys.tolist(), strict=True):
        place = {names[i]: u for i, u in zip(program.function_parameters[function], y, strict=True) if i >= 0}
        factors.append(record.twin.factor(record.label(int(program.sources[function])), place))
    return point._replace(divisors=point.divisors / factors)


def _prices(record: Record, places: Places, multipliers: Floats) -> Floats:
    sources = record.program.sources[places.functions]
    return np.bincount(sources + 1, multipliers, len(record.model.constraints) + 1)[1:].astype(float)


def _merged(terrain: Terrain, places: Places, multipliers: Floats, x: Floats) -> tuple[Places, Floats]:
    order = places.functions.argsort(kind="stable")
    places, multipliers = terrain.estimate(places.take(order), x), multipliers[order]
    parents, distances = terrain.join(places, x)
    is_merged = (parents >= 0) & ((distances <= _SAME_SUMMIT) | (multipliers == 0))
    for row in np.lexsort((-np.arange(len(order)), places.values)):  # from the lowest up
        if is_merged[row]:
            multipliers[parents[row]] += multipliers[row]
    return places.take(~is_merged), multipliers[~is_merged]


def _binding_at(
    record: Record, terrain: Terrain, places: Places, multipliers: Floats, incumbent: Incumbent
) -> tuple[Places, Floats]:
    """Of the summits that bind at the local optimum, those that already do at the point itself."""
    x = np.append(incumbent.x, 0.0)
    places = terrain.climb(places, x)
    prices = np.bincount(places.functions, multipliers)[places.functions]
    levels = np.where(record.program.sources[places.functions] < 0, incumbent.value, 0.0)
    rows = (prices > 0) & (prices * (levels - places.values) <= _FAR * record.tolerance)
    return _merged(terrain, places.take(rows), multipliers[rows], x)


def _listed(record: Record, places: Places, multipliers: Floats) -> dict[str, list[dict[str, Any]]]:
    """In the order of the parameters. The pieces of one constraint may bind at the same point."""
    program = record.program
    found: dict[int, dict[tuple[tuple[str, float], ...], float]] = {}
    for function, y, multiplier in zip(
        places.functions, places.ys.tolist(), multipliers.tolist(), strict=True
    ):
        if place := tuple(record.place(program.function_parameters[function].tolist(), y).items()):
            points = found.setdefault(int(program.sources[function]), {})
            points[place] = points.get(place, 0.0) + multiplier
    return {
        record.label(source): [{"parameters": dict(p), "multiplier": m} for p, m in sorted(points.items())]
        for source, points in found.items()
    }
