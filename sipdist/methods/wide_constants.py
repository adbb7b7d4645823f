"""Ends a run whose gap is held open by interval constants. It decides only when to stop.

No box can be refuted or certified where that depends on which numbers the constants are, so the search would
split for ever. The sign of it: the bounds stand still, yet the model is easy once the constants are numbers.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..formats.serialization import model_from_json, model_to_json
from ..lowering.polling import Poller, StoppedError
from ..lowering.programs import lower
from ..nodes.boxes import Boxes
from ..nodes.operations import Op
from ..nodes.outcome import WORK_PER_SECOND, Budget, Outcome
from ..nodes.searcher import Searcher
from .interface import Run

_FIRST_LOOK = 64  # nodes; each later look comes after as many again
_EASIER = 8  # with numbers, the model must take this many times fewer nodes than the run has spent
_STILL = 0.01  # of the gap, as the most that a bound moves between two looks
_SHARE = Fraction(9, 16)  # of the way through each interval; its middle is too often a pole
_MOST_NAMED = 3
_FOR_A_POINT = Budget(nodes=1000, work=0.5 * WORK_PER_SECOND)


class WideConstants:
    """Called between slices."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._began, self._due = run.nodes, _FIRST_LOOK
        self._bounds: tuple[float, float] | None = None

    def __call__(self) -> None:
        run = self._run
        if (spent := run.nodes - self._began) < self._due:
            return
        before, self._bounds, self._due = self._bounds, (run.lower_bound, run.upper_bound), 2 * spent
        if before and self._stands_still(before) and self._intervals and self._is_easy(spent // _EASIER):
            # The point that suits every value is hard to find by splitting. It counts only once certified.
            outcome = self._search(_with_parameters(self._data, len(run.model.parameters)), _FOR_A_POINT)
            if outcome and outcome.incumbent:
                run.offer(run.searcher.certify(outcome.incumbent.x))
            self.advise()

    def advise(self) -> None:
        if not self._intervals:
            return
        named = ", ".join(f"[{low:.15g}, {high:.15g}]" for low, high in self._intervals[:_MOST_NAMED])
        named += " and others" * (len(self._intervals) > _MOST_NAMED)
        self._run.give_up(
            f"the point and the bound are both stuck: they hold for every value of an interval constant "
            f"({named}), which can keep them apart. "
            "For the best point that suits every value, make the constant a parameter"
        )

    def _stands_still(self, before: tuple[float, float]) -> bool:
        run = self._run
        gap, sizes = run.upper_bound - run.lower_bound, [abs(b) for b in before if math.isfinite(b)]
        tolerance = max(run.options.abs_tol, run.options.rel_tol * max(sizes, default=0.0))
        little = _STILL * gap if math.isfinite(gap) else tolerance
        pairs = zip(before, (run.lower_bound, run.upper_bound), strict=True)
        return all(then == now or abs(now - then) <= little for then, now in pairs)

    def _is_easy(self, nodes: int) -> bool:
        outcome = self._search(_with_numbers(self._data), Budget(nodes, math.inf))
        return outcome is not None and not len(outcome.children)

    def _search(self, data: dict[str, Any], budget: Budget) -> Outcome | None:
        """None after a stop, or if the data make no model, as when the numbers chosen leave a range empty."""
        try:
            program = lower(model_from_json(data), self._run.program.eq_tol, Poller(self._run.should_stop))
        except (InputError, StoppedError):
            return None
        searcher = Searcher(program, self._run.options, self._run.should_stop)
        return searcher.search(Boxes.root(program), math.inf, budget)

    @cached_property
    def _data(self) -> dict[str, Any]:
        return model_to_json(self._run.model)

    @cached_property
    def _intervals(self) -> list[tuple[float, float]]:
        """The widest first."""
        if not _may_have_wide_constants(self._run):
            return []
        rows = (*self._data["range_nodes"], *self._data["nodes"])
        found = {(row[1], row[2]) for row in rows if row[0] == "interval"}
        return sorted(found, key=lambda ends: ((ends[0] - ends[1]) / max(map(abs, ends)), ends))


def _may_have_wide_constants(run: Run) -> bool:
    """From the program, which is quicker to look through than the model."""
    program = run.program
    ends = [program.constants[program.operations == Op.CONSTANT]]
    for outer, inner in (
        (program.outer_variables, program.inner_variables),
        (program.outer_parameters, program.inner_parameters),
    ):
        ends += [np.c_[outer[:, 0], inner[:, 0]], np.c_[inner[:, 1], outer[:, 1]]]
    low, high = np.vstack(ends).T
    return bool((np.nextafter(low, math.inf) < high).any())


def _with_numbers(data: dict[str, Any]) -> dict[str, Any]:
    def fixed(row: list[Any]) -> list[Any]:
        if row[0] != "interval":
            return row
        return ["number", str(Fraction(row[1]) * (1 - _SHARE) + Fraction(row[2]) * _SHARE)]

    return data | {key: [*map(fixed, data[key])] for key in ("range_nodes", "nodes")}


def _with_parameters(data: dict[str, Any], count: int) -> dict[str, Any]:
    """`count` is the number of parameters that the model has."""
    ends, nodes = list(data["range_nodes"]), list(data["nodes"])
    ranges: list[list[int]] = []
    for place, row in enumerate(nodes):
        if row[0] == "interval":
            nodes[place] = ["parameter", count + len(ranges)]
            ranges.append([len(ends), len(ends) + 1])
            ends += [["number", str(Fraction(end))] for end in row[1:]]
    name = "e" * (1 + max(len(entry["name"]) for entry in data["declarations"]))
    added = [{"name": name, "kind": "parameter", "shape": [len(ranges)], "ranges": ranges}] * bool(ranges)
    return data | {"range_nodes": ends, "nodes": nodes, "declarations": data["declarations"] + added}
