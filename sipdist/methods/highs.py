"""Large sampled problems, on HiGHS."""

from __future__ import annotations

from collections.abc import Callable

import highspy
import numpy as np

from ..nodes.exchange.searcher import LinearAnswer, LinearProgram

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",  # an infeasible program must leave a dual ray
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_LEAST_LIMIT = -1e15  # no point meets such a row, and from -1e20 HiGHS refuses it and those beside it


class Highs:
    """Keeps its basis for as long as each program only adds rows to the last."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt() if should_stop() else None)
        self._last: LinearProgram | None = None

    def solve(self, program: LinearProgram) -> LinearAnswer:
        highs = self._highs
        self._add_rows(program, self._shared_rows(program))
        self._last = LinearProgram(*(np.array(part) for part in program))
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            solution = highs.getSolution()
            return LinearAnswer(np.array(solution.col_value), -np.array(solution.row_dual))
        if status == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            if has_ray:
                return LinearAnswer(None, -np.array(ray))
        return LinearAnswer(None, np.zeros(len(program.limits)))

    def _shared_rows(self, program: LinearProgram) -> int:
        """How many rows HiGHS already has. It starts anew if the program does not extend the last."""
        last = self._last
        if last is not None and all(
            np.array_equal(old, new[: len(old)]) for old, new in zip(last, program, strict=True)
        ):
            return len(last.limits)
        size = len(program.lower)
        self._highs.clearModel()
        self._highs.addVars(size, program.lower, program.upper)
        self._highs.changeColCost(size - 1, 1.0)
        return 0

    def _add_rows(self, program: LinearProgram, first: int) -> None:
        rows, limits = program.rows[first:], np.maximum(program.limits[first:], _LEAST_LIMIT)
        places, columns = np.nonzero(rows)
        starts = np.searchsorted(places, np.arange(len(rows))).astype(np.int32)
        free = np.full(len(rows), -highspy.kHighsInf)
        self._highs.addRows(
            len(rows), free, limits, len(places), starts, columns.astype(np.int32), rows[places, columns]
        )
