"""Multipliers where more rows bind than are needed, so that they are not unique.

Easing a constraint then gains only the least multiplier that it can have. So of two
copies of a constraint, neither is worth easing alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...nodes.program import Floats
from .descent import Optimum
from .steps import Linearization, take_step
from .terrain import Terrain

_DEPENDENT = 1e-9  # a singular value of rows of unit length
_AT_END = 1e-9  # of a variable's scale
_SOFT = 1e-9  # curvature, for a quadratic program that stands for a linear one
_ROUNDING = 1e-7  # of a multiplier
_MOST_WORK = 3e8
_MOST_ENTRIES = 300_000  # for a decomposition, which cannot be interrupted


def _free_columns(problem: Linearization) -> Any:
    return (problem.lower < -_AT_END) & (problem.upper > _AT_END)


def shared_evenly(optimum: Optimum, is_tight: Any) -> Floats:
    """Without the faint pulls of rows that do not bind. Summits with one gradient share their multiplier."""
    multipliers = np.where(is_tight, optimum.multipliers, 0.0)
    point, alike = optimum.point, dict[tuple[int, bytes], list[int]]()
    for row in np.flatnonzero(is_tight[: optimum.summits]).tolist():
        gradient = point.gradients[row]
        shape = (
            np.round(gradient / np.abs(gradient).max(), 6) + 0.0,
            np.round(np.log(np.abs(gradient).max()), 6) + 0.0,
        )
        alike.setdefault((point.places.functions[row], np.append(*shape).tobytes()), []).append(row)
    for rows in alike.values():
        multipliers[rows] = multipliers[rows].mean()
    return multipliers


def least_prices(terrain: Terrain, optimum: Optimum, is_tight: Any) -> Iterator[tuple[int, float]]:
    """For each constraint whose multiplier another row, or the end of a range, might take over."""
    point, problem, limit = optimum.point, optimum.problem, terrain.work + _MOST_WORK
    norms = np.linalg.norm(point.gradients, axis=1)
    rows = np.flatnonzero(is_tight & (norms > 0))
    gradients, multipliers = point.gradients[rows], optimum.multipliers[rows]
    functions, free = point.places.functions[rows], _free_columns(problem)
    sources, is_equality = terrain.program.sources[functions], terrain.program.is_equality[functions] > 0
    if gradients.size > _MOST_ENTRIES:
        return
    basis, sizes, _ = np.linalg.svd((gradients / norms[rows, None])[:, free], full_matrices=False)
    is_dependent = np.square(basis[:, sizes > _DEPENDENT]).sum(axis=1) < 1 - _ROUNDING
    lower, upper = (
        np.where(problem.lower < -_AT_END, -np.inf, 0.0),
        np.where(problem.upper > _AT_END, np.inf, 0.0),
    )
    # What the multipliers leave of the objective's slope would send the step off to infinity.
    left = (multipliers @ gradients)[:-1]
    left = np.where(((left > 0) & (lower[:-1] == 0)) | ((left < 0) & (upper[:-1] == 0)), 0.0, left)
    gradients[sources < 0, :-1] -= left
    for source in np.unique(sources[is_dependent & (multipliers != 0) & (sources >= 0)]).tolist():
        own = (sources == source) / point.divisors[rows]
        ease = own * (norms[rows] / own)[own > 0].min()
        eased = Linearization(gradients, np.where(is_equality, -ease, -np.inf), ease, lower, upper)
        if step := take_step(terrain, eased, _SOFT * np.eye(len(free))):
            price, known = np.abs(step.multipliers) @ own * optimum.unit, np.abs(multipliers) @ own
            if price < (1 - 1e-3) * known:
                yield source, price if price > 1e-5 * known else 0.0
        if terrain.work > limit:
            return
