"""Multipliers of a model that is too large for dense matrices: one linear program at its point, on HiGHS."""

from __future__ import annotations

import numpy as np

from ...lowering.polling import StoppedError
from ...methods.highs import Highs, SparseProgram
from ...nodes.program import Floats
from .terrain import Places, Terrain

_REACH = 1e-2  # of a variable's scale; the planes are trusted no further
_SHORTER = 0.1
_ATTEMPTS = 4


def sparse_multipliers(terrain: Terrain, x: Floats, summits: Places, gap: float) -> tuple[Floats, float]:
    """The reach shrinks until the step promises no more than the gap allows. Also its first promise."""
    program, planes = terrain.program, terrain.linearize(summits, x)
    is_objective = program.sources[summits.functions] < 0
    is_equality = program.is_equality[summits.functions] > 0
    most = np.where(is_objective, planes.values[is_objective].max(), program.eq_tol * is_equality)
    least = np.where(is_equality, np.minimum(-program.eq_tol - planes.values, 0.0), -np.inf)
    low, high = program.inner_variables.T
    reach = _REACH * terrain.scales(x)
    reach[-1] = np.inf
    promise = 0.0
    for _ in range(_ATTEMPTS):
        ends = np.maximum(low - x, -reach), np.minimum(high - x, reach)
        rows = planes.rows, planes.columns, planes.rates, least, np.maximum(most - planes.values, 0.0)
        answer = Highs(terrain.should_stop).solve_sparse(SparseProgram(*rows, *ends))
        if answer.x is None:
            raise StoppedError
        promise = max(promise, -answer.x[-1])
        if -answer.x[-1] <= 2 * gap:
            break
        reach *= min(_SHORTER, gap / -answer.x[-1])
    return np.abs(answer.multipliers) / planes.divisors, promise
