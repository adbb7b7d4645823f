"""Sampled problems on which the simplex fails, on HiGHS. Its multipliers are checked in intervals."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

import highspy
import numpy as np

from ..nodes.exchange.searcher import LinearAnswer, LinearProgram
from ..nodes.program import Floats, Integers
from ..scheduler.threads import started

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",  # an infeasible program must leave a dual ray
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_LEAST_LIMIT = -1e15  # no point meets such a row, and from -1e20 HiGHS refuses it and those beside it
_POLL_SECONDS = 0.02


class _HighsError(Exception):
    """HiGHS reports an error by a status, and goes on."""


class SparseProgram(NamedTuple):
    """Minimize the last variable subject to least <= A @ x <= most and lower <= x <= upper."""

    rows: Integers  # of each entry of A, in order
    columns: Integers
    entries: Floats
    least: Floats
    most: Floats
    lower: Floats
    upper: Floats


class Highs:
    """Keeps its basis for as long as each program only adds rows to the last.

    The first run on a thread fixes how many threads HiGHS uses there, and a run that asks for another
    number fails. So it runs on a thread of its own, apart from any use that the caller makes of it.
    """

    def __init__(self, should_stop: Callable[[], bool], log: Callable[[str], None] = lambda _: None) -> None:
        self._should_stop, self._log = should_stop, log
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._stop = stop = threading.Event()

        def interrupt(event: Any) -> None:
            event.data_in.user_interrupt = stop.is_set()  # `event.interrupt` is newer than highspy 1.10

        self._highs.cbSimplexInterrupt.subscribe(interrupt)
        self._last: LinearProgram | None = None

    def solve(self, program: LinearProgram) -> LinearAnswer:
        try:
            return self._apart(lambda: self._solve(program))
        except _HighsError as error:
            self._last = None  # neither its rows nor its basis can be built on
            self._log(f"HiGHS failed on a sampled problem: {error}")
            return _no_answer(program)

    def solve_sparse(self, program: SparseProgram) -> LinearAnswer:
        """For estimates. A multiplier is below zero at `least`."""
        highs, size = self._highs, len(program.lower)
        highs.setOptionValue("presolve", "on")
        highs.clearModel()
        highs.addVars(size, program.lower, program.upper)
        highs.changeColCost(size - 1, 1.0)
        starts = np.searchsorted(program.rows, np.arange(len(program.most))).astype(np.int32)
        entries = len(program.rows), starts, program.columns.astype(np.int32), program.entries
        self._last = None
        if highs.addRows(len(starts), program.least, program.most, *entries) != highspy.HighsStatus.kError:
            with contextlib.suppress(_HighsError):
                return self._apart(lambda: self._run(len(starts)))
        return LinearAnswer(None, np.zeros(len(starts)))

    def _apart(self, solve: Callable[[], LinearAnswer]) -> LinearAnswer:
        """`should_stop` may run the user's code, so it is called on this thread."""
        self._stop.clear()
        answer: Future[LinearAnswer] = Future()

        def work() -> None:
            try:
                answer.set_result(solve())
            except BaseException as error:
                answer.set_exception(error)

        if not started(thread := threading.Thread(target=work, name="sipdist-highs")):
            raise MemoryError("there is no room for a thread for HiGHS")
        try:
            while not self._should_stop() and thread.is_alive():
                thread.join(_POLL_SECONDS)
        finally:
            self._stop.set()
            thread.join()
        return answer.result(0)

    def _solve(self, program: LinearProgram) -> LinearAnswer:
        self._add_rows(program, self._shared_rows(program))
        self._last = LinearProgram(*(np.array(part) for part in program))
        return self._run(len(program.limits))

    def _run(self, rows: int) -> LinearAnswer:
        highs = self._highs
        has_failed = highs.run() == highspy.HighsStatus.kError
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kMemoryLimit:
            raise MemoryError("HiGHS ran out of memory")
        if has_failed:
            raise _HighsError(f"its status is {highs.modelStatusToString(status)!r}")
        if status == highspy.HighsModelStatus.kOptimal:
            solution = highs.getSolution()
            return LinearAnswer(np.array(solution.col_value), -np.array(solution.row_dual))
        if status == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            if has_ray:
                return LinearAnswer(None, -np.array(ray))
        return LinearAnswer(None, np.zeros(rows))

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
        status = self._highs.addRows(
            len(rows), free, limits, len(places), starts, columns.astype(np.int32), rows[places, columns]
        )
        if status == highspy.HighsStatus.kError:
            raise _HighsError("it refused the rows")


def _no_answer(program: LinearProgram) -> LinearAnswer:
    return LinearAnswer(None, np.zeros(len(program.limits)))
