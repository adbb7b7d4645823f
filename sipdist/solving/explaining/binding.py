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
from .active import Active, listed, merged, moved_to_point
from .descent import Descent, Optimum
from .easing import Flags, at_vertex, least_prices, shared_evenly, tight_rows
from .second_look import measured_prices, sharper_point
from .summits import scattered, survey
from .terrain import Places, Terrain

_FAR = 10.0  # tolerances; a point further above its local optimum is not described by it
_FINEST = 1e-6  # a relative tolerance; estimates cannot judge by a finer one
_UNSETTLED = 0.05  # an error that leaves the multipliers meaningless
_BLURRED = 1e-4  # of the gap, as a rounding error that calls for more digits
_FAINT = 1e-3  # of the price by its slope, as that of a constraint which only touches
_MOST_DENSE_ENTRIES = 10_000_000


class Binding(NamedTuple):
    active: dict[str, list[dict[str, Any]]]  # by label
    sensitivities: dict[str, float] | None
    value: float | None  # of the program's objective, at the local optimum


class _Estimate(NamedTuple):
    active: Active
    prices: Floats | None  # by constraint; None if no point nearby is stationary
    value: float | None


def find_binding(record: Record, incumbent: Incumbent, should_stop: Callable[[], bool]) -> Binding:
    terrain = Terrain(record.program, record.options, should_stop)
    start, gap = sharper_point(record, should_stop) or (incumbent, incumbent.value - record.lower_bound)
    x = np.append(start.x, 0.0)
    worst = Places.at(terrain.parametric, start.worst_parameters[terrain.parametric])
    samples = Places.at(*record.samples) if record.samples else worst.take(slice(0))
    tolerance = max(record.tolerance, _FINEST * abs(incumbent.value), _FINEST**2)
    if terrain.linearize(worst, x).errors.max(initial=0) > _BLURRED * gap > 0:
        terrain.use_more_digits()
    summits = survey(terrain, x, Places.together(worst, samples))
    if terrain.searcher.has_linear_programs and len(summits.ys) * len(x) <= _MOST_DENSE_ENTRIES:
        active, prices, value = _at_optimum(record, terrain, Descent(terrain, x, summits, samples, gap))
    else:
        active, prices, value = _at_point(record, terrain, x, summits, gap, tolerance)
    terrain.finish_regardless()
    is_far = value is None or incumbent.value - value > _FAR * tolerance
    active = moved_to_point(terrain, active, summits, incumbent, tolerance, is_far)
    return Binding(listed(record, active, terrain.zeros(x)), _sensitivities(record, prices), value)


def _at_optimum(record: Record, terrain: Terrain, descent: Descent) -> _Estimate:
    with contextlib.suppress(StoppedError):
        descent.run()
    if (optimum := descent.best) is None:
        raise StoppedError
    point, is_tight = optimum.point, tight_rows(terrain, optimum)
    optimum = optimum._replace(multipliers=at_vertex(optimum, is_tight))
    optimum = optimum._replace(multipliers=shared_evenly(optimum, is_tight))
    multipliers = np.abs(optimum.multipliers) / _in_own_units(record, optimum).point.divisors
    prices = _prices(record, point.places, multipliers)
    by_slope = _prices_by_slope(record, optimum, is_tight)
    first_prices = np.where(prices > _FAINT * by_slope, prices, by_slope)
    with contextlib.suppress(StoppedError):
        wider = descent.with_rows(optimum, scattered(terrain, point.x))
        for source, price in least_prices(terrain, _in_own_units(record, wider)):
            prices[source] = min(prices[source], price)
        if record.is_closed() and not terrain.are_convex.all():
            for source, price in measured_prices(record, optimum, first_prices, prices, terrain.should_stop):
                prices[source] = price
    terrain.finish_regardless()
    is_listed = (is_tight & (np.arange(len(is_tight)) < optimum.summits)) | (multipliers > 0)
    active = merged(terrain, Active(point.places, multipliers).take(is_listed), point.x)
    if _UNSETTLED < optimum.error < np.inf:
        return _Estimate(active, None if len(prices) else prices, None)
    return _Estimate(active, prices, max(point.objective, record.lower_bound))


def _at_point(
    record: Record, terrain: Terrain, x: Floats, summits: Places, gap: float, tolerance: float
) -> _Estimate:
    from .sparse import sparse_multipliers  # HiGHS is slow to import

    multipliers, promise = sparse_multipliers(terrain, x, summits, min(gap, _FAR * tolerance))
    active = Active(summits, multipliers := multipliers * _factors(record, summits)).take(multipliers > 0)
    if promise > 2 * tolerance and not record.is_closed():  # the point is not stationary
        return _Estimate(active, None, None)
    return _Estimate(active, _prices(record, summits, multipliers), None)


def _factors(record: Record, places: Places) -> Floats:
    """Far out along an unbounded parameter, the program has a multiple of the user's constraint."""
    program, parameters, factors = record.program, record.model.parameters, np.ones(len(places.ys))
    for row, function in enumerate(places.functions.tolist() if record.twin.charts else ()):
        pairs = zip(program.function_parameters[function].tolist(), places.ys[row].tolist(), strict=True)
        coordinates = {parameters[index].name: u for index, u in pairs if index >= 0}
        factors[row] = record.twin.factor(record.label(int(program.sources[function])), coordinates)
    return factors


def _in_own_units(record: Record, optimum: Optimum) -> Optimum:
    point = optimum.point
    return optimum._replace(point=point._replace(divisors=point.divisors / _factors(record, point.places)))


def _prices(record: Record, places: Places, multipliers: Floats) -> Floats:
    sources = record.program.sources[places.functions]
    return np.bincount(sources + 1, multipliers, len(record.model.constraints) + 1)[1:].astype(float)


def _prices_by_slope(record: Record, optimum: Optimum, is_tight: Flags) -> Floats:
    """What each constraint that binds would cost, if it alone held the objective back."""
    point, slopes = optimum.point.take(is_tight), np.zeros(len(record.model.constraints) + 1)
    norms = np.linalg.norm(point.gradients, axis=1) * point.divisors
    np.maximum.at(slopes, record.program.sources[point.places.functions] + 1, norms)
    return np.where(slopes > 0, optimum.unit / slopes, 0.0)[1:]


def _sensitivities(record: Record, prices: Floats | None) -> dict[str, float] | None:
    """Easing lowers a minimum, and raises a maximum."""
    if prices is None or not np.isfinite(prices).all():
        return None
    changes = (prices if record.model.maximizing else 0.0 - prices).tolist()
    return {c.label: change for c, change in zip(record.model.constraints, changes, strict=True)}
