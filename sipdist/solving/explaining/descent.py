"""Follows a point down to the local optimum beside it, for the multipliers there.

A result's point is only within the tolerance of an optimum, so nothing quite binds at it. This is SQP on
the summits of each function, which move with x: Hettich and Kortanek (1993). Where they jump, or a function
has a kink, the points and planes of earlier steps stay as cuts, as in a bundle method.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...nodes.magnitudes import TINY_FACTOR
from ...nodes.program import Floats, Integers
from ...nodes.tapes.estimates import BREACH
from .steps import Linearization, Step, take_step
from .summits import survey
from .terrain import UNDEFINED, Places, Terrain

_MOST_STEPS, _MOST_SURVEYS = 60, 4
_WORK = 3e8  # after the first step
_NEAR = 0.01  # of its range: a summit that moves no more is followed, and leaves no cut
_MEMORY = 10  # steps for which an idle cut is kept
_MOST_WALLS = 20
_INSIDE = 1e-10  # of the scales, as the distance kept from the edge of a domain
_SAME_PLANE = 1e-3  # the share by which two gradients may differ
# A step's error, as a share of the objective's size and of its slope. Multipliers err by about the root.
_OF_VALUE, _OF_SLOPE = 1e-7, 1e-9
_ROUNDINGS = 4.0  # the error that doubles allow
_SOFTEST = 1e-8  # curvature; a softer start would blur the quadratic program's solution
_MOST_STIFFENINGS = 30
_DAMPING = 0.2  # Powell (1978)
_SMOOTH = 0.15  # how far the change of a value may be from that of a parabola, as a share of the slope's


class Point(NamedTuple):
    """The functions at some x. Gradients are for variables in units of their scales."""

    x: Floats
    places: Places  # with their values here
    gradients: Floats
    errors: Floats
    divisors: Floats
    objective: float


class Cuts(NamedTuple):
    """Planes from earlier points: `offsets + gradients @ (x - start) / scales`."""

    functions: Integers
    ys: Floats
    steps: Floats
    offsets: Floats
    gradients: Floats
    idle: Integers  # steps since each had a multiplier

    def take(self, rows: Any) -> Cuts:
        columns: list[Any] = [column[rows] for column in self]
        return Cuts(*columns)

    def then(self, more: Cuts) -> Cuts:
        columns: list[Any] = [np.concatenate(pair) for pair in zip(self, more, strict=True)]
        return Cuts(*columns)


class Optimum(NamedTuple):
    point: Point
    multipliers: Floats  # by row; an objective's sum to one
    problem: Linearization  # with one row for each of the point's
    slacks: Floats
    error: float  # as a share of `unit`, how far the objective may be from stationary
    unit: float  # the objective's change over one scale
    summits: int  # the first rows; the others are cuts


class Descent:
    def __init__(self, terrain: Terrain, x: Floats, summits: Places, gap: float) -> None:
        """The point is feasible, and the optimum is at most `gap` below its value."""
        program, self._terrain, self._start = terrain.program, terrain, x
        self._low, self._high = program.inner_variables.T
        self._scales = np.minimum(self._high - self._low, np.maximum(1.0, np.abs(x))).clip(0)
        self._is_objective, self._is_equality = program.sources < 0, program.is_equality > 0
        self._is_light, self._is_kinked = terrain.work < _WORK, False
        self._origins = np.zeros(0, np.int64)
        self._cuts = Cuts(*summits.take(slice(0)), np.zeros((0, len(x))), np.zeros(0, np.int64))
        self._walls: tuple[Floats, Floats] = np.zeros(0), np.zeros((0, len(x)))
        self._scales[-1] = 0.0
        first = self._evaluate(x, summits)
        rows = self._is_objective[summits.functions]
        size = abs(first.objective)
        self._gap = gap = max(gap, _ROUNDINGS * first.errors[rows].max(), TINY_FACTOR)
        self._radius = 2 * min(gap, max(0.01 * size, 0.01 * np.abs(first.gradients[rows]).max(), TINY_FACTOR))
        slope = np.linalg.norm(first.gradients[rows][summits.values[rows].argmax()])
        self._unit = self._scales[-1] = max(float(slope), 1e-3 * size, self._radius)
        self._wanted = min(_OF_SLOPE, _OF_VALUE * max(size, self._radius) / self._unit)
        self._hessian = _SOFTEST * np.eye(len(x))
        self._point = self._evaluate(x, summits)
        self.best: Optimum | None = None  # so far, which counts even after a stop

    def run(self) -> None:
        terrain, limit, surveys = self._terrain, np.inf, 0
        for _ in range(_MOST_STEPS):
            if (solved := self._solve()) is None:
                return
            step, optimum, is_settled = solved
            limit = min(limit, terrain.work + _WORK)
            if self.best is None or optimum.error < self.best.error:
                self.best = optimum
            if terrain.work > limit:
                return
            if not is_settled:
                self._advance(step, optimum)
            elif (surveys := surveys + 1) > _MOST_SURVEYS or not self._finds_more(optimum, limit):
                self.best = optimum
                return

    def _evaluate(self, x: Floats, places: Places) -> Point:
        planes = self._terrain.linearize(places, x)
        objective = planes.values[self._is_objective[places.functions]].max(initial=-np.inf)
        gradients, places = planes.dense(len(x)) * self._scales, places._replace(values=planes.values)
        return Point(x, places, gradients, planes.errors, planes.divisors, float(objective))

    def _with_cuts(self) -> tuple[Point, Integers]:
        """The point with more rows, and the cut of each: one at its place, and its plane if that differs.

        An old plane is lowered until it passes under the function, which need not be convex.
        """
        point, cuts, count = self._point, self._cuts, len(self._cuts.idle)
        if not count:
            return point, cuts.idle
        fresh = self._evaluate(point.x, Places(*cuts[:4]))
        values = fresh.places.values
        old = values - np.abs(cuts.offsets + cuts.gradients @ self._moved(point.x) - values)
        sizes = np.linalg.norm(cuts.gradients, axis=1)
        differs = np.flatnonzero(
            np.linalg.norm(cuts.gradients - fresh.gradients, axis=1) > _SAME_PLANE * sizes
        )
        origins = np.r_[np.arange(count), differs]
        more = fresh.places.take(origins)._replace(values=np.r_[values, old[differs]])
        return Point(
            point.x,
            Places.together(point.places, more),
            np.vstack([point.gradients, fresh.gradients, cuts.gradients[differs]]),
            np.r_[point.errors, fresh.errors[origins]],
            np.r_[point.divisors, fresh.divisors[origins]],
            max(point.objective, fresh.objective),
        ), origins

    def _moved(self, x: Floats) -> Floats:
        return np.where(self._scales > 0, (x - self._start) / self._scales, 0.0)

    def _linearization(self, point: Point) -> Linearization:
        functions, values, band = point.places.functions, point.places.values, self._terrain.program.eq_tol
        is_equality = self._is_equality[functions]
        most = np.where(self._is_objective[functions], point.objective, band * is_equality) - values
        ends = [
            np.where(self._scales > 0, (end - point.x) / self._scales, 0.0) for end in (self._low, self._high)
        ]
        return Linearization(point.gradients, np.where(is_equality, -band - values, -np.inf), most, *ends)

    def _solve(self) -> tuple[Step, Optimum, bool] | None:
        """The curvature grows until the step promises no more than can be true."""
        point, self._origins = self._with_cuts()
        problem, unit = self._linearization(point), self._unit
        for _ in range(_MOST_STIFFENINGS):
            step = self._step(problem)
            if step is None or (excess := -step.move[-1] * unit / self._radius) <= 1:
                break
            self._hessian[:-1, :-1] *= max(4.0, excess)
        if (
            step is None
            or not (total := step.multipliers[self._is_objective[point.places.functions]].sum()) > 0
        ):
            return None
        multipliers = step.multipliers / total
        slacks = np.where(multipliers < 0, -problem.least, problem.most)
        weights = np.abs(multipliers) / unit
        wanted = max(self._wanted, _ROUNDINGS * weights @ point.errors)
        promise = abs(step.move[-1]) + weights @ np.abs(slacks)
        error = max(wanted, promise + step.residual[:-1] @ step.residual[:-1])
        optimum = Optimum(point, multipliers, problem, slacks, error, unit, len(self._point.errors))
        return step, optimum, error <= wanted or promise <= _OF_VALUE * wanted

    def _advance(self, step: Step, optimum: Optimum) -> None:
        terrain, before = self._terrain, self._point
        x = np.clip(before.x + step.move * self._scales, self._low, self._high)
        x[-1] = 0.0
        used = np.flatnonzero(optimum.multipliers)
        climbed = terrain.climb(optimum.point.places, x)
        is_followed = terrain.distances(optimum.point.places, climbed) <= _NEAR
        if terrain.has_moving_kinks and self._is_light:  # a jump may have passed over its summit
            summits = survey(terrain, x, climbed)
        else:
            summits = terrain.distinct(Places.together(climbed, terrain.seek(x)), x)
        trial = self._evaluate(x, summits)
        is_defined = trial.places.values.max() < UNDEFINED
        if is_defined:
            self._learn_curvature(step, optimum, climbed, is_followed, x)
        is_taken = is_defined and self._merit(trial, optimum) <= self._merit(before, optimum) + self._radius
        self._age_cuts(optimum)
        if is_taken:
            self._keep_cuts(optimum.point, used[used < optimum.summits], is_followed)
            if -step.move[-1] * self._unit > 0.1 * self._radius:
                self._radius = min(4 * self._radius, 2 * self._gap)
            self._point = trial
        elif not is_defined and len(self._walls[0]) < _MOST_WALLS:
            self._add_wall(trial)
        else:
            self._hessian[:-1, :-1] *= 4.0
            rows = np.flatnonzero(self._linearization(trial).most <= 0)
            self._keep_cuts(trial, rows[trial.places.values[rows] < UNDEFINED], None)

    def _add_wall(self, trial: Point) -> None:
        """Outside a domain, an estimate is a multiple of the distance to it. Easing leaves that edge."""
        row = trial.places.values.argmax()
        gradient = trial.gradients[row] / BREACH
        offset = trial.places.values[row] / BREACH - gradient @ self._moved(trial.x)
        offset += _INSIDE * np.linalg.norm(gradient)
        self._walls = np.append(self._walls[0], offset), np.vstack([self._walls[1], gradient])

    def _step(self, problem: Linearization) -> Step | None:
        offsets, gradients = self._walls
        walled = problem._replace(
            gradients=np.vstack([problem.gradients, gradients]),
            least=np.r_[problem.least, np.full(len(offsets), -np.inf)],
            most=np.r_[problem.most, (-offsets - gradients @ self._moved(self._point.x)).clip(0)],
        )
        terrain, hessian = self._terrain, self._hessian
        step = take_step(terrain, walled, hessian) or take_step(terrain, _with_origin(walled), hessian)
        return step and step._replace(multipliers=step.multipliers[: len(problem.most)])

    def _merit(self, point: Point, optimum: Optimum) -> float:
        problem, count = self._linearization(point), self._terrain.program.function_count
        prices = np.bincount(optimum.point.places.functions, np.abs(optimum.multipliers), count)
        excesses, worst = np.maximum(problem.least, -problem.most).clip(0), np.zeros(count)
        np.maximum.at(worst, point.places.functions, excesses)
        return float(point.objective + 2 * prices @ worst)

    def _age_cuts(self, optimum: Optimum) -> None:
        idle = self._cuts.idle + 1
        idle[self._origins[optimum.multipliers[optimum.summits :] != 0]] = 0
        self._cuts = self._cuts._replace(idle=idle).take(idle < _MEMORY)

    def _keep_cuts(self, point: Point, rows: Integers, is_followed: np.ndarray | None) -> None:
        """A followed summit of a function with parameters needs none: it moves, and that is its curvature."""
        functions = point.places.functions[rows]
        is_kept = ~self._is_equality[functions]
        if is_followed is not None:
            is_kept &= ~is_followed[rows] | self._is_kinked | (self._terrain.dimensions[functions] == 0)
        places, gradients = point.places.take(rows[is_kept]), point.gradients[rows[is_kept]]
        offsets = places.values - gradients @ self._moved(point.x)
        new = Cuts(*places[:3], offsets, gradients, np.zeros(len(offsets), np.int64))
        self._cuts = self._cuts.then(new)

    def _learn_curvature(
        self, step: Step, optimum: Optimum, climbed: Places, is_followed: np.ndarray, x: Floats
    ) -> None:
        """Damped BFGS on the Lagrangian, unless the step has crossed a kink."""
        used = np.flatnonzero(optimum.multipliers)
        places, weights = optimum.point.places.take(used), optimum.multipliers[used] / self._unit
        follows = (is_followed[used] & (used < optimum.summits))[:, None]
        before = self._evaluate(optimum.point.x, places)
        after = self._evaluate(x, places._replace(ys=np.where(follows, climbed.ys[used], places.ys)))
        move, change = step.move[:-1], (weights @ (after.gradients - before.gradients))[:-1]
        rise = float(weights @ (after.places.values - before.places.values - before.gradients[:, :-1] @ move))
        hessian, found = self._hessian[:-1, :-1], float(move @ change)
        noise = _ROUNDINGS * float(np.abs(weights) @ after.errors)
        expected = float(move @ (predicted := hessian @ move))
        self._is_kinked = (
            abs(rise - found / 2) > _SMOOTH * abs(found) + noise and abs(found) > _DAMPING * expected
        )
        if self._is_kinked or not expected > 0:
            return
        if found < _DAMPING * expected:
            if hessian.diagonal().min() > _SOFTEST:
                hessian *= 0.5
                predicted, expected = predicted / 2, expected / 2
            if found < _DAMPING * expected:
                share = (1 - _DAMPING) * expected / (expected - found)
                change, found = share * change + (1 - share) * predicted, _DAMPING * expected
        hessian += np.outer(change, change / found) - np.outer(predicted, predicted / expected)

    def _finds_more(self, optimum: Optimum, limit: float) -> bool:
        """Looks everywhere for summits that the steps have raised, or that the first survey missed."""
        terrain, point = self._terrain, self._point
        found = [survey(terrain, point.x, point.places) if self._is_light else point.places]
        norms = np.zeros(terrain.program.function_count)
        np.maximum.at(norms, point.places.functions, np.linalg.norm(point.gradients, axis=1))
        prices = np.bincount(optimum.point.places.functions, np.abs(optimum.multipliers), len(norms))
        prices = np.where(prices > 0, prices, self._unit / norms)
        bases = np.where(self._is_objective, point.objective, 0.0)
        levels = bases + 0.05 * self._radius / prices
        for function in terrain.parametric.tolist():
            if terrain.work < limit:
                found.append(terrain.climb(terrain.seek_above(function, point.x, levels[function]), point.x))
        summits = terrain.distinct(Places.together(*found), point.x)
        if summits.values.max() >= UNDEFINED:
            return False
        excesses = (summits.values - bases[summits.functions]) * prices[summits.functions] / self._unit
        is_violated = excesses[terrain.dimensions[summits.functions] > 0].max(initial=0) > 10 * optimum.error
        if not is_violated and len(summits.ys) <= len(point.places.ys):
            return False
        self._point, self.best = self._evaluate(point.x, summits), optimum._replace(error=np.inf)
        return True


def _with_origin(problem: Linearization) -> Linearization:
    """Loosened until the point itself is feasible."""
    return problem._replace(least=np.minimum(problem.least, 0.0), most=np.maximum(problem.most, 0.0))
