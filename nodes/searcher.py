"""The compiled search of one program, as Python sees it."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from .boxes import Boxes, Cells
from .compiler import Vector
from .loading import PartArrays, ProgramArrays
from .options import SearchOptions
from .outcome import NO_NODE_LIMIT, Budget, Incumbent, Outcome
from .points.certifier import Certificate
from .program import OBJECTIVE, Floats, Integers, Program
from .search.open_nodes import BoxColumns, CellColumns
from .search.queries import certify, first_nonconvex, has_member, sharpen_report, write_samples
from .search.slices import Slice, close_slice, run_slice, write_children
from .search.state import Search, free_search, new_search
from .sizes import MOST_DENSE_VARIABLES

# These spread small seeds over the whole word. The first is 2**64 over the golden ratio.
_SEED_FACTOR, _SEED_OFFSET = 0x9E3779B97F4A7C15, 0x2545F4914F6CDD1D
_POLL = ctypes.CFUNCTYPE(ctypes.c_int64)


class Searcher:
    """A BoxSearcher. It learns which techniques pay, so keep one for each program and worker."""

    def __init__(
        self, program: Program, options: SearchOptions, should_stop: Callable[[], bool] | None = None
    ) -> None:
        self._state: Search | None = None
        self.program, self._options, self._poller = program, options, _Poller(should_stop)
        self.set_up()

    def __del__(self) -> None:
        if self._state is not None:
            free_search(self._state)

    def set_up(self) -> bool:
        """False if `should_stop` cuts it short. Each later request then tries again, or proves nothing."""
        if self._state is None:
            options, parts = self._options, PartArrays(**vars(self.program.parts))
            arrays = ProgramArrays(**vars(self.program) | {"parts": parts})
            techniques = sum(1 << technique for technique in options.techniques)
            seed = (options.seed * _SEED_FACTOR + _SEED_OFFSET) % 2**63 | 1
            state = new_search(
                arrays, options.abs_tol, options.rel_tol, seed, techniques, self._poller.address
            )
            if state.problem.clock.is_stopped:
                free_search(state)
            else:
                self._state = state
            self._poller.reraise()
        return self._state is not None

    @property
    def state(self) -> Search:
        assert self._state is not None, "the set-up was stopped"
        return self._state

    @property
    def was_stopped(self) -> bool:
        """Whether `should_stop` cut the last request short."""
        return self._state is None or self._state.problem.clock.is_stopped

    def reraise(self) -> None:
        """After a kernel was called on `state`: what `should_stop` raised meanwhile."""
        self._poller.reraise()

    @property
    def has_linear_programs(self) -> bool:
        return self.program.variable_count <= MOST_DENSE_VARIABLES

    def first_nonconvex(self) -> tuple[int, int] | None:
        """The first function that is not proved convex in x, and the term that stands in the way."""
        if not self.set_up():
            return OBJECTIVE, int(self.program.roots[OBJECTIVE])
        function, term = first_nonconvex(self.state)
        return None if function < 0 else (function, term)

    def finds_parameters(self) -> bool:
        """Whether some parameter value is quickly proved to satisfy all the restrictions.

        Two functions' restrictions are the same or share no parameter, or else are unions of such groups.
        """
        is_unmet = np.zeros(len(self.program.roots) + 1, np.bool_)  # the last is for a row's padding
        is_unmet[self.program.function_count : -1] = True
        for index, row in enumerate(self.program.function_restrictions):
            if np.count_nonzero(is_unmet[row]):
                if not (self.set_up() and has_member(self.state, index)):
                    return False
                is_unmet[row] = False
        return not np.count_nonzero(is_unmet)

    def search(self, boxes: Boxes, upper_bound: float, budget: Budget) -> Outcome:
        if not self.set_up():
            return Outcome(boxes, 0, 0.0, None, math.inf, math.inf, 0)
        nodes = min(budget.nodes, NO_NODE_LIMIT)
        return self.collect(
            run_slice(self.state, columns_of(boxes), upper_bound, nodes, budget.work, budget.depth_first)
        )

    def collect(self, current: Slice) -> Outcome:
        """The outcome of a slice, which is then closed."""
        try:
            self._poller.reraise()
            queue, removed = current.queue, self.state.removed
            count, dimension = queue.open_boxes, self.program.cell_width
            children = Boxes(
                np.empty((count, self.program.variable_count + 1, 2)),
                np.empty(count, np.int64),
                _empty_cells(count, queue.open_cells, dimension),
                _empty_cells(count, queue.open_samples, dimension),
            )
            if count:
                write_children(queue, columns_of(children))
            incumbent = self._incumbent() if current.has_incumbent else None
            return Outcome(
                children,
                current.nodes,
                current.work,
                incumbent,
                removed.cut_bound,
                removed.stuck_bound,
                removed.stuck_boxes,
            )
        finally:
            close_slice(current)

    def certify(self, x: Floats) -> Incumbent | None:
        """The nearest point within the variables' ranges, if it is proved feasible."""
        is_proved = self.set_up() and certify(self.state, cast(Vector[float], x))
        self._poller.reraise()
        return self._incumbent() if is_proved else None

    def sharpened(self, incumbent: Incumbent) -> Incumbent:
        """With tighter bounds on the constraints' worst values, for the report."""
        if self.program.cell_width == 0 or not self.set_up():
            return incumbent
        values = incumbent.worst_values.copy()
        certificate = Certificate(
            value=incumbent.value,
            x=incumbent.x,
            worst_values=values,
            worst_parameters=incumbent.worst_parameters,
        )
        sharpen_report(self.state, certificate)
        self._poller.reraise()
        return replace(incumbent, worst_values=values)

    def samples(self) -> tuple[Integers, Floats]:
        """The functions and the parameter points that the last node imposed."""
        functions, ys = np.zeros(0, np.int64), np.zeros((0, self.program.cell_width))
        if self._state is not None and (count := write_samples(self._state, functions, ys)):  # type: ignore[arg-type]
            functions, ys = np.zeros(count, np.int64), np.zeros((count, self.program.cell_width))
            write_samples(self._state, functions, ys)  # type: ignore[arg-type]
        return functions, ys

    def _incumbent(self) -> Incumbent:
        best = self.state.certifier.incumbent
        return Incumbent(
            best.value, np.array(best.x)[:-1], np.array(best.worst_values), np.array(best.worst_parameters)
        )


class _Poller:
    """Lets a kernel ask whether to stop. An exception cannot cross the kernel, so it waits here."""

    def __init__(self, should_stop: Callable[[], bool] | None) -> None:
        errors: list[BaseException] = []

        def poll() -> int:
            try:
                return int(should_stop is not None and should_stop())
            except BaseException as error:
                errors.append(error)
                return 1

        self._errors, self._function = errors, _POLL(poll)
        self.address = ctypes.c_void_p.from_buffer(self._function).value or 0

    def reraise(self) -> None:
        if self._errors:
            raise self._errors.pop()


def _empty_cells(boxes: int, cells: int, dimension: int) -> Cells:
    return Cells(np.zeros(boxes + 1, np.int64), np.empty(cells, np.int64), np.empty((cells, dimension, 2)))


def columns_of(boxes: Boxes) -> BoxColumns:
    pavings, samples = CellColumns(**vars(boxes.pavings)), CellColumns(**vars(boxes.samples))
    return BoxColumns(bounds=boxes.bounds, depths=boxes.depths, pavings=pavings, samples=samples)
