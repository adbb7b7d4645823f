"""The step from a point that its tangent planes suggest, with a multiplier for each plane."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...nodes.linear.quadratic_step import solve_step
from ...nodes.magnitudes import TINY_FACTOR
from ...nodes.program import Floats
from .terrain import Terrain

_ROWS_PER_VARIABLE, _SPARE_ROWS = 6, 400  # the nearest rows alone are imposed
DAMPING = 0.2  # the least share of the expected curvature that an update keeps


class Linearization(NamedTuple):
    """Minimize the last entry of d, with `lower <= d <= upper` and `least <= gradients @ d <= most`."""

    gradients: Floats
    least: Floats
    most: Floats
    lower: Floats
    upper: Floats


class Step(NamedTuple):
    move: Floats
    multipliers: Floats  # of the rows; below zero at `least`
    residual: Floats  # the gradient of the Lagrangian, with the multipliers of the variables' ends


def take_step(terrain: Terrain, problem: Linearization, hessian: Floats) -> Step | None:
    """With this curvature added to the objective. None if the rows contradict each other."""
    size, norms = len(hessian), np.linalg.norm(problem.gradients, axis=1)
    distances = np.where(norms > TINY_FACTOR, np.minimum(problem.most, -problem.least) / norms, np.inf)
    rows = distances.argsort(kind="stable")[: _SPARE_ROWS + _ROWS_PER_VARIABLE * size]
    rows = rows[distances[rows] < np.inf]
    lower = np.concatenate([problem.lower, problem.least[rows] / norms[rows]])
    upper = np.concatenate([problem.upper, problem.most[rows] / norms[rows]])
    move, found, multipliers = np.zeros(size), np.zeros(len(lower)), np.zeros(len(norms))
    move[-1] = 1.0
    clock, normals = terrain.searcher.state.problem.clock, problem.gradients[rows] / norms[rows, None]
    if not terrain.call(solve_step, clock, hessian, normals, lower, upper, move, found):
        return None
    multipliers[rows] = found[size:] / norms[rows]
    return Step(move, multipliers, -hessian @ move)


def update_curvature(hessian: Floats, move: Floats, change: Floats, softest: float) -> None:
    """BFGS in place, with the damping of Powell (1978), after softening a stiff Hessian."""
    found = move @ change
    if found < DAMPING * move @ hessian @ move and hessian.diagonal().min() > softest:
        hessian /= 2
    predicted = hessian @ move
    if not (expected := move @ predicted) > 0:
        return
    if found < DAMPING * expected:
        share = (1 - DAMPING) * expected / (expected - found)
        change, found = share * change + (1 - share) * predicted, DAMPING * expected
    hessian += np.outer(change, change / found) - np.outer(predicted, predicted / expected)
