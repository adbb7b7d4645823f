"""Multipliers where more rows bind than are needed, so that they are not unique.

Easing a constraint then gains only the least multiplier that it can have. So of two copies of a constraint,
neither is worth easing alone.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...nodes.program import Floats, Integers
from .descent import Optimum
from .steps import Linearization, Step, take_step
from .terrain import Terrain

Flags = NDArray[np.bool_]

_TIE = 30.0  # times the error of the optimum, as the cost of a slack that still counts as none
_LOOSEST_TIE = 3e-5
_SLIGHT = 1e-3  # of an even share of the objective's slope, as the pull of a row that does not bind
_FAINT = 1e-13  # of the objective's slope, as a pull that is only rounding
_DIGITS = 6  # to which the gradients of summits agree if they share a multiplier
_DEPENDENT = 1e-9  # a singular value of rows of unit length
_ECHO = 0.05  # the share by which two gradients may differ
_SOFT = 1e-9  # curvature, for a quadratic program that stands for a linear one
_LONGEST, _MOST_SHRINKINGS = 1e3, 8  # of its step
_ROUNDING = 1e-5  # of a multiplier
_MOST_WORK = 3e8
_MOST_ENTRIES = 300_000  # for a decomposition, which cannot be interrupted


def _tie(optimum: Optimum) -> float:
    return min(_TIE * optimum.error, _LOOSEST_TIE)


def tight_rows(terrain: Terrain, optimum: Optimum) -> Flags:
    """A slack is judged by what it would cost: at its function's price, or at that of its slope."""
    point, problem, functions = optimum.point, optimum.problem, optimum.point.places.functions
    norms, weights = np.linalg.norm(point.gradients, axis=1), np.abs(optimum.multipliers) / optimum.unit
    prices = np.bincount(functions, weights)[functions]
    slacks = np.minimum(problem.most, -problem.least) - point.errors
    costs = np.where(slacks > 0, slacks * np.where(prices > 0, prices, 1 / norms), 0.0)
    is_pulling = weights * norms * np.count_nonzero(weights) > _SLIGHT
    return np.asarray((costs <= _tie(optimum)) | is_pulling | (terrain.program.is_equality[functions] > 0))


def at_vertex(optimum: Optimum, is_tight: Flags) -> Floats:
    """The multipliers, solved for if just enough summits bind to fix the point.

    Those of a step are stationary only to its accuracy, and with a monomial basis many others are too.
    """
    problem, rows = optimum.problem, np.flatnonzero(is_tight[: optimum.summits])
    at_lower, at_upper = problem.lower >= -_tie(optimum), problem.upper <= _tie(optimum)
    gradients, is_free = optimum.point.gradients[rows], ~(at_lower | at_upper)
    if len(rows) != is_free.sum() or len(rows) ** 2 > _MOST_ENTRIES:
        return optimum.multipliers
    slope = np.eye(len(is_free))[-1] * optimum.unit
    try:
        found = np.linalg.solve(gradients[:, is_free].T, -slope[is_free])
    except np.linalg.LinAlgError:
        return optimum.multipliers
    pushes = (found @ gradients + slope) * (at_lower.astype(int) - at_upper)
    if not (found.min() > 0 and pushes.min() >= 0):
        return optimum.multipliers
    return np.bincount(rows, found, len(is_tight)).astype(float)


def shared_evenly(optimum: Optimum, is_tight: Flags) -> Floats:
    """Without the faint pulls of rows that do not bind. Summits with one gradient share their multiplier."""
    point, alike = optimum.point, dict[tuple[int, bytes], list[int]]()
    norms = np.linalg.norm(point.gradients, axis=1)
    is_real = is_tight & (np.abs(optimum.multipliers) * norms > _FAINT * optimum.unit)
    multipliers = np.where(is_real, optimum.multipliers, 0.0)
    for row in np.flatnonzero(is_tight[: optimum.summits]).tolist():
        shape = np.round(np.append(point.gradients[row] / norms[row], np.log(norms[row])), _DIGITS) + 0.0
        alike.setdefault((point.places.functions[row], shape.tobytes()), []).append(row)
    for rows in alike.values():
        multipliers[rows] = multipliers[rows].mean()
    return multipliers


def least_prices(terrain: Terrain, optimum: Optimum) -> Iterator[tuple[int, float]]:
    """For each constraint whose multiplier another row, or the end of a range, might take over."""
    point, problem, limit = optimum.point, optimum.problem, terrain.work + _MOST_WORK
    rows = np.flatnonzero(tight_rows(terrain, optimum) & point.gradients.any(axis=1))
    if len(rows) * len(point.x) > _MOST_ENTRIES:
        return
    functions, gradients, multipliers = _without_echoes(optimum, rows)
    sources, is_equality = terrain.program.sources[functions], terrain.program.is_equality[functions] > 0
    lower = np.where(problem.lower < -_tie(optimum), -np.inf, 0.0)
    upper = np.where(problem.upper > _tie(optimum), np.inf, 0.0)
    norms = np.linalg.norm(gradients, axis=1)
    is_dependent = _dependent_rows((gradients / norms[:, None])[:, (lower < 0) & (upper > 0)])
    left = (multipliers @ gradients)[:-1]  # of the objective's slope; it would send the step off to infinity
    gradients[sources < 0, :-1] -= np.where(np.where(left > 0, lower[:-1], upper[:-1]) == 0, 0.0, left)
    for source in np.unique(sources[is_dependent & (multipliers != 0) & (sources >= 0)]).tolist():
        is_own = sources == source
        ease = is_own * norms[is_own].max()
        eased = Linearization(gradients, np.where(is_equality, -ease, -np.inf), ease, lower, upper)
        if step := _short_step(terrain, eased):
            least, known = np.abs(step.multipliers) * is_own * optimum.unit, np.abs(multipliers) * is_own
            if least.sum() < (1 - _SLIGHT) * known.sum():
                yield source, least.sum() if least @ norms > _ROUNDING * known @ norms else 0.0
        if terrain.work > limit:
            return


def _short_step(terrain: Terrain, eased: Linearization) -> Step | None:
    """Rows may differ by many decades, so the easing shrinks until curvature does not hold the step back."""
    for _ in range(_MOST_SHRINKINGS):
        step = take_step(terrain, eased, _SOFT * np.eye(len(eased.lower)))
        if step is None or (length := np.linalg.norm(step.move)) <= _LONGEST:
            return step
        eased = eased._replace(least=eased.least / length, most=eased.most / length)
    return None


def _dependent_rows(rows: Floats) -> Flags:
    basis, sizes, _ = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(np.square(basis[:, sizes > _DEPENDENT]).sum(axis=1) < 1 - _DEPENDENT)


def _without_echoes(optimum: Optimum, rows: Integers) -> tuple[Integers, Floats, Floats]:
    """Functions, gradients and multipliers, without divisors. A cut much like an earlier row joins it."""
    point = optimum.point
    gradients = point.gradients[rows] * point.divisors[rows, None]
    multipliers = optimum.multipliers[rows] / point.divisors[rows]
    functions, is_kept = point.places.functions[rows], np.ones(len(rows), bool)
    for cut in np.flatnonzero(rows >= optimum.summits).tolist():
        others = np.flatnonzero((functions[:cut] == functions[cut]) & is_kept[:cut])
        distances = np.linalg.norm(gradients[others] - gradients[cut], axis=1)
        if distances.min(initial=np.inf) <= _ECHO * np.linalg.norm(gradients[cut]):
            row, is_kept[cut] = others[distances.argmin()], False
            multipliers[row] += multipliers[cut]
            if multipliers[cut]:
                gradients[row] += (gradients[cut] - gradients[row]) * multipliers[cut] / multipliers[row]
    return functions[is_kept], gradients[is_kept], multipliers[is_kept]
