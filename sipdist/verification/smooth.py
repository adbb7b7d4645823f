"""The prover for a few parameters: it covers the box with Chebyshev models, and bounds each of those."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..multiprecision.balls import NotAnalyticError
from .chebyshev import interpolate, samplings
from .evaluation import estimates
from .forms import atoms_below
from .kinks import cases, cut_at_switch, is_evident, kinks_of, with_active_limits, with_settled_kinks
from .problems import GAVE_UP, PROVED, Answer, Attempt, Box, Place, Problem, middle, place_in
from .subdivision import subdivide
from .zeros import Cone, cones_at_zero_near

_ACCURACY = {False: 2.0**-32, True: 2.0**-50}  # of a model, in doubles and in Arb, relative to its size
_MOST_POINTS = 128  # along one axis
_MOST_VALUES = 2**22  # of all atoms on one grid; it bounds the memory, and the time between pauses
_GRID_SIZES = 2**12, 2**16  # the least and the most that this may come to
_MOST_KINKS = 4  # in a box that is parted into cases; with more it is halved
_NARROWEST = 2.0**-100  # of the first box's width
_MOST_ASPECT = 2.0**-12  # of a box that is halved along the axes of a singularity; then the others follow
_MOST_STALLS = 24  # for each axis: halvings after a precise model could not tell
_MOST_CONES = 4  # attempts at zeros that may fail, as they do when the box holds a second zero


class _Task(NamedTuple):
    problem: Problem
    stalls: int = 0  # how many models have been too rough, here or on a box around it


class _Stall(NamedTuple):
    place: Place  # at which the model was too rough to tell


def prove_smooth(problem: Problem, cones_left: int = _MOST_CONES) -> Attempt:
    """Each task is proved, or replaced by others that cover it. So an empty stack is a proof."""
    stack = [_Task(problem)]
    while stack:
        whole, stalls = stack.pop()
        yield 500 + 30 * len(whole.box) * len(atoms_below(whole.forms))
        if (current := _simplified(whole)) is None:
            continue
        outcome = yield from _examine(current, problem.box, is_precise=stalls > 0)
        if (
            isinstance(outcome, _Stall)
            and cones_left
            and (cones := cones_at_zero_near(current, outcome.place))
        ):
            if (answer := (yield from _prove_cones(cones))) != GAVE_UP:
                outcome = [] if answer.is_proved else answer
            cones_left -= answer == GAVE_UP
        if isinstance(outcome, Answer):
            return GAVE_UP if outcome.suspect is None else Answer(suspect=middle(whole.box) | outcome.suspect)
        if isinstance(outcome, list):
            stack += [_Task(part, stalls) for part in outcome]
        elif stalls > _MOST_STALLS * len(current.box):
            return GAVE_UP
        else:
            parts = current.halves(_widest(current.box, problem.box)) if stalls else [current]
            stack += [_Task(part, stalls + 1) for part in parts]
    return PROVED


def _prove_cones(cones: list[Cone]) -> Attempt:
    for cone in cones:
        if not (answer := (yield from prove_smooth(cone.problem, cones_left=0))).is_proved:
            return GAVE_UP if answer.suspect is None else Answer(suspect=cone.place_of(answer.suspect))
    return PROVED


def _simplified(problem: Problem) -> Problem | None:
    """None if nothing is left to prove."""
    active = with_active_limits(with_settled_kinks(problem))
    return None if active is None or (not active.goal.terms and is_evident(active)) else active.trimmed()


def _examine(
    problem: Problem, whole: Box, is_precise: bool
) -> Generator[float, None, list[Problem] | Answer | _Stall]:
    """The problems that remain, unless it meets a suspect or an obstacle."""
    forms, box = problem.forms, problem.box
    if not box:
        return Answer(suspect={})
    if kinks := kinks_of(problem):
        if parts := cut_at_switch(problem):
            return [] if is_evident(problem) else parts
        return cases(problem) if len(kinks) <= _MOST_KINKS else _without_model(problem, whole, box)
    origin = dict.fromkeys(box, fmpq(0))  # where most zeros with no margin are; a model is slow to find one
    if (
        not is_precise
        and all(low <= 0 <= high for low, high in box.values())
        and not estimates(forms[:1], origin)[0]
    ):
        return _Stall(origin)
    try:
        plan = samplings(forms, box, _ACCURACY[is_precise], is_precise)
    except NotAnalyticError as error:
        return _without_model(problem, whole, error.axes or box)
    shape = [sampling.points for sampling in plan]
    count = len(atoms_below(forms))
    most = np.clip(_MOST_VALUES // count, *_GRID_SIZES)
    if max(shape) > _MOST_POINTS or math.prod(shape) > most:
        is_settled = max(shape) > _MOST_POINTS**2 and is_evident(problem)
        return [] if is_settled else problem.halves(list(box)[int(np.argmax(shape))])
    yield count * math.prod(shape) / (2 if is_precise else 50)
    model = interpolate(forms, box, plan, is_precise)
    if not (np.isfinite(model.radii).all() and np.isfinite(model.coefficients).all()):
        return _Stall(middle(box))
    obstacle = yield from subdivide(model, np.array([limit.is_equality for limit in problem.limits], bool))
    if obstacle is None:
        return []
    place = place_in(box, obstacle.coordinates)
    if obstacle.is_violation:
        return Answer(suspect=place)
    return [] if is_evident(problem) else _Stall(place)


def _without_model(problem: Problem, whole: Box, to_blame: Iterable[int]) -> list[Problem] | Answer:
    """Next to a singularity, the box shrinks until plain intervals settle it."""
    if is_evident(problem):
        return []
    axis = _widest(problem.box, whole)
    blamed = _widest({axis: problem.box[axis] for axis in sorted(to_blame)}, whole)
    if _share(problem.box, whole, blamed) > _MOST_ASPECT * _share(problem.box, whole, axis):
        axis = blamed
    return GAVE_UP if _share(problem.box, whole, axis) < _NARROWEST else problem.halves(axis)


def _share(box: Box, whole: Box, axis: int) -> float:
    return float((box[axis][1] - box[axis][0]) / (whole[axis][1] - whole[axis][0]))


def _widest(box: Box, whole: Box) -> int:
    return max(box, key=lambda axis: _share(box, whole, axis))
