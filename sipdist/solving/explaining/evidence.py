"""What holds a gap open, from a short look at the boxes that hold the bound."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...nodes.boxes import Boxes
from ...nodes.magnitudes import TINY
from ...nodes.outcome import Budget, Outcome
from ...nodes.program import Floats
from ...nodes.search.point_queries import certify_nearby, find_member
from ...scheduler.state import value_of
from ..record import Record
from ..searches import LOWEST_BOXES, lowest_of
from .summits import MOST_SCATTERED, scattered, survey
from .terrain import UNDEFINED, Places, Terrain

_PROOF_WORK = 2e6
_SURVEY_WORK = 5e6
_LOOK_AHEAD = Budget(nodes=500, work=4e7)
_HOLDS = 1e-7  # a violation so small, as a distance in the variables' scales, may be only rounding
_NOISE = 4.0  # times the rounding error of an estimate, as an excess that is none


class Suspect(NamedTuple):
    """A function at its worst parameters."""

    function: int
    y: list[float]  # empty if the place is not known
    excess: float
    distance: float  # that excess over its slope


@dataclass
class Evidence:
    """Filled in step by step, so that a stop leaves what was found until then. Values are the program's."""

    boxes: Boxes | None = None  # those with the least bounds
    local_value: float | None = None  # an estimate, of the local optimum beside the point
    curved: list[int] = field(default_factory=list)  # variables in which some function is nonlinear
    better: float | None = None  # the value of a better point, which is certified
    unproved: Suspect | None = None  # it seems to hold at a better point, but is not proved to
    lacks_work: bool = False  # that proof ran out of it
    lacks_bound: bool = False  # or found no finite bound
    unsampled: int | None = None  # a function in whose parameter set no point is proved to lie
    violated: Suspect | None = None  # where a local search for a point ended
    loose: Suspect | None = None  # its relaxation errs most in the lowest box
    is_nearly_done: bool = False  # a short search closes the lowest boxes


def gather(evidence: Evidence, record: Record, should_stop: Callable[[], bool]) -> None:
    program, upper = record.program, value_of(record.incumbent)
    terrain = Terrain(program, record.options, should_stop)
    problem = terrain.searcher.state.problem
    evidence.curved = np.flatnonzero(np.array(problem.is_curved)[:-1]).tolist()
    boxes = evidence.boxes or Boxes.root(program)
    lowest = boxes.take(np.zeros(1, np.int64))
    low, high = lowest.bounds[0].T
    start = np.where(np.isfinite(high - low), low / 2 + high / 2, np.clip(0.0, low, high))
    evidence.unsampled = _unsampled(terrain, x := np.append(start[:-1], 0.0))
    if record.incumbent is None:
        evidence.violated = _most_violated(record, _suspects(terrain, x))
    terrain.searcher.state.certifier.budget = _PROOF_WORK
    _note_point(evidence, record, _search(terrain, lowest, upper, Budget(1, math.inf)))
    if (solution := terrain.searcher.state.solution).is_found:
        start = np.array(solution.x)
        evidence.loose = max(_suspects(terrain, start), key=lambda suspect: suspect.distance, default=None)
    if terrain.searcher.has_linear_programs and evidence.better is None:
        _try_local_solver(evidence, record, terrain, start)
    outcome = _search(terrain, boxes, upper, _LOOK_AHEAD)
    _note_point(evidence, record, outcome)
    is_whole = len(boxes) < LOWEST_BOXES
    evidence.is_nearly_done = is_whole and not (len(outcome.children) or outcome.stuck_boxes)
    if len(children := outcome.children) and not boxes.depths.any():
        evidence.boxes = lowest_of(children)


def _search(terrain: Terrain, boxes: Boxes, upper: float, budget: Budget) -> Outcome:
    outcome = terrain.searcher.search(boxes, upper, budget)
    terrain.check()
    return outcome


def _unsampled(terrain: Terrain, x: Floats) -> int | None:
    restricted = np.flatnonzero((terrain.program.function_restrictions >= 0).any(axis=1)).tolist()
    if not restricted or terrain.searcher.finds_parameters():
        return None
    tries, cell = scattered(terrain, x), np.zeros((terrain.program.cell_width, 2))
    for function in sorted({*restricted} & {*terrain.parametric[:MOST_SCATTERED].tolist()}):
        ys = tries.ys[tries.functions == function]
        if not any(terrain.call(find_member, terrain.searcher.state, function, y, cell) for y in ys):
            return function
    return None


def matters(record: Record, value: float) -> bool:
    """Whether a point of this value would close a good part of the gap."""
    upper = value_of(record.incumbent)
    gap = upper - record.lower_bound
    return upper == math.inf or upper - value > (gap / 2 if gap < math.inf else record.tolerance)


def _note_point(evidence: Evidence, record: Record, outcome: Outcome) -> None:
    if outcome.incumbent and matters(record, outcome.incumbent.value):
        evidence.better = min(
            outcome.incumbent.value, math.inf if evidence.better is None else evidence.better
        )


def _suspects(terrain: Terrain, point: Floats) -> list[Suspect]:
    """One for each function. The objective's excess is over the point's z."""
    program, x = terrain.program, np.append(point[:-1], 0.0)
    summits = survey(terrain, x, Places.at(0, terrain.lows[:0]), _SURVEY_WORK)
    summits = summits.take(np.lexsort((-summits.values, summits.functions)))
    summits = summits.take(np.unique(summits.functions, return_index=True)[1])
    planes, functions = terrain.linearize(summits, x), summits.functions
    slopes = np.bincount(
        planes.rows, np.abs(planes.rates * terrain.scales(x)[planes.columns]), len(functions)
    )
    values = np.where(program.is_equality[functions], np.abs(planes.values) - program.eq_tol, planes.values)
    values -= np.where(program.sources[functions] < 0, point[-1], 0.0)
    values = np.where(values > 0, (values - _NOISE * planes.errors).clip(0), values)
    distances = np.where(values >= UNDEFINED, np.inf, values / np.maximum(slopes, np.abs(values) + TINY))
    columns = functions.tolist(), summits.ys.tolist(), values.tolist(), distances.tolist()
    return [Suspect(*row) for row in zip(*columns, strict=True)]


def _try_local_solver(evidence: Evidence, record: Record, terrain: Terrain, start: Floats) -> None:
    state, sources = terrain.searcher.state, record.program.sources
    state.certifier.budget, x = _PROOF_WORK, start.copy()
    if terrain.call(certify_nearby, state, x, value_of(record.incumbent)):
        value = state.certifier.incumbent.value
        evidence.better = value if matters(record, value) else None
        return
    x[:-1], x[-1] = np.array(state.upper_bounding.local.model.x)[: len(x) - 1], 0.0
    suspects = _suspects(terrain, x)
    value = max((s.excess for s in suspects if sources[s.function] < 0), default=math.inf)
    evidence.violated = _most_violated(record, suspects)
    if not evidence.violated and matters(record, value):
        state.certifier.budget = _PROOF_WORK
        proved = terrain.searcher.certify(x)
        terrain.check()
        if proved:
            evidence.better = proved.value if matters(record, proved.value) else None
        elif unproved := _first_unproved(terrain, suspects):
            _note_unproved(evidence, terrain, unproved, x)


def _note_unproved(evidence: Evidence, terrain: Terrain, suspect: Suspect, x: Floats) -> None:
    """Where a proof finds no bound has nothing to do with where the function is greatest."""
    certifier = terrain.searcher.state.certifier
    evidence.lacks_work = certifier.is_over_budget
    is_infinite = certifier.trial.worst_values[suspect.function] == math.inf
    evidence.lacks_bound = is_infinite and suspect.excess <= 0 and not evidence.lacks_work
    evidence.unproved = suspect._replace(y=[]) if evidence.lacks_bound else suspect
    if is_infinite and (y := terrain.unbounded_place(suspect.function, x)) is not None:
        evidence.unproved = suspect._replace(y=y.tolist())
        evidence.lacks_work, evidence.lacks_bound = False, True


def _most_violated(record: Record, suspects: list[Suspect]) -> Suspect | None:
    doubtful = [s for s in suspects if record.program.sources[s.function] >= 0 or s.excess >= UNDEFINED]
    return max((s for s in doubtful if s.distance > _HOLDS), key=lambda s: s.distance, default=None)


def _first_unproved(terrain: Terrain, suspects: list[Suspect]) -> Suspect | None:
    """In the order of `points/certify.py`."""
    program, bounds = terrain.program, np.array(terrain.searcher.state.certifier.trial.worst_values)
    for suspect in sorted(suspects, key=lambda s: (terrain.dimensions[s.function] > 0, -s.function)):
        function = suspect.function
        limit = UNDEFINED if program.sources[function] < 0 else program.eq_tol * program.is_equality[function]
        if not bounds[function] <= limit:
            return suspect
    return None
