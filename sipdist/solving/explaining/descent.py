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
from .steps import DAMPING, Linearization, Step, take_step, update_curvature
from .summits import survey
from .terrain import UNDEFINED, Places, Terrain

_MOST_STEPS, _STEPS_PER_VARIABLE, _MOST_SURVEYS = 60, 2, 4
_WORK = 3e8  # after the first step
_NEAR = 0.01  # of its range: a summit that moves no more is followed, and leaves no cut
_MEMORY = 10  # steps for which an idle cut is kept, and one more for each variable
_MOST_WALLS = 20
_INSIDE = 1e-10  # of the scales, as the distance kept from the edge of a domain
_DOUBT = 0.1  # of the most that it could err, by which an old plane of a nonconvex function is lowered
_SAME_PLANE = 1e-3  # the share by which two gradients may differ
# A step's error, as a share of the objective's size and of its slope. Multipliers err by about the root.
_OF_VALUE, _OF_SLOPE = 1e-7, 1e-9
_ROUNDINGS = 4.0  # the error that doubles allow
_BLUR = 1e-17  # over the least curvature, as the error of a quadratic program's solution
_SOFTEST = 1e-8, 1e-1  # that curvature lies between these
_LEAST_GAP, _FIRST_GAIN, _LEAST_SLOPE = 1e-4, 1e-2, 1e-3  # of the objective's size
_GROWTH = 4.0  # of the curvature, or of the gain that a step may promise
_MOST_STIFFENINGS = 30
_SMOOTH = 0.15  # how far the change of a value may be from that of a parabola, as a share of the slope's


class Point(NamedTuple):
    """The functions at some x. Gradients are for variables in units of their scales."""

    x: Floats
    places: Places  # with their values here
    gradients: Floats
    errors: Floats
    divisors: Floats
    objective: float

    def then(self, more: Point) -> Point:
        return Point(
            self.x,
            Places.together(self.places, more.places),
            np.vstack([self.gradients, more.gradients]),
            np.r_[self.errors, more.errors],
            np.r_[self.divisors, more.divisors],
            max(self.objective, more.objective),
        )


class Cuts(NamedTuple):
    """Planes from earlier points: `values + gradients @ (x - origins) / scales`."""

    functions: Integers
    ys: Floats
    steps: Floats
    values: Floats
    gradients: Floats
    origins: Floats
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
    error: float  # as a share of `unit`, how far the objective may be from stationary
    unit: float  # the objective's change over one scale
    summits: int  # the first rows; the others are cuts


class Descent:
    def __init__(self, terrain: Terrain, x: Floats, summits: Places, samples: Places, gap: float) -> None:
        """The point is feasible, and the optimum is at most `gap` below its value."""
        program, self._terrain, self._start = terrain.program, terrain, x
        self._low, self._high = program.inner_variables.T
        self._is_objective, self._is_equality = program.sources < 0, program.is_equality > 0
        self._is_light = terrain.work < _WORK
        self._scales = np.append(
            np.minimum(self._high - self._low, np.maximum(1.0, np.abs(x)))[:-1].clip(0), 0
        )
        self._choose_units(self._evaluate(x, summits), gap)
        self._hessian = self._softest * np.eye(len(x))
        self._point = self._evaluate(x, summits)
        self._walls: tuple[Floats, Floats] = np.zeros(0), np.zeros((0, len(x)))
        self._cuts = self._as_cuts(self._evaluate(x, samples), np.arange(len(samples.ys)))
        self._row_cuts = np.zeros(0, np.int64)  # the cut of each row that follows the summits
        self._refusals = 0  # of steps, in a row
        self.best: Optimum | None = None  # so far, which counts even after a stop

    def _choose_units(self, point: Point, gap: float) -> None:
        rows = np.flatnonzero(self._is_objective[point.places.functions])
        slope = float(np.linalg.norm(point.gradients[rows[point.places.values[rows].argmax()]]))
        size = abs(point.objective)
        self._gap = max(
            gap, _LEAST_GAP * min(size, slope), _ROUNDINGS * point.errors[rows].max(), TINY_FACTOR
        )
        self._radius = 2 * min(self._gap, max(_FIRST_GAIN * max(size, slope), TINY_FACTOR))
        self._unit = self._scales[-1] = max(slope, _LEAST_SLOPE * size, self._radius)
        self._wanted = min(_OF_SLOPE, _OF_VALUE * max(size, self._radius) / self._unit)
        self._softest = float(np.clip(_BLUR / self._wanted, *_SOFTEST))

    def run(self) -> None:
        terrain, limit, surveys = self._terrain, np.inf, 0
        for _ in range(_MOST_STEPS + _STEPS_PER_VARIABLE * len(self._start)):
            if (solved := self._solve()) is None:
                return
            step, optimum, is_settled = solved
            limit = min(limit, terrain.work + _WORK)
            if self.best is None or optimum.error < self.best.error:
                self.best = optimum
            if terrain.work > limit or self._refusals > _MEMORY + len(self._start):
                return
            if not is_settled:
                self._advance(step, optimum)
            elif (surveys := surveys + 1) > _MOST_SURVEYS or not self._finds_more(optimum, limit):
                self.best = optimum
                return

    def with_rows(self, optimum: Optimum, places: Places) -> Optimum:
        """These have no multipliers."""
        more = self._evaluate(optimum.point.x, places)
        point = optimum.point.then(more._replace(objective=-np.inf))
        multipliers = np.r_[optimum.multipliers, np.zeros(len(places.ys))]
        return optimum._replace(point=point, multipliers=multipliers, problem=self._linearization(point))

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
        values, moves = fresh.places.values, self._moved(point.x) - self._moved(cuts.origins)
        turns = np.linalg.norm(cuts.gradients - fresh.gradients, axis=1)
        doubts = (
            _DOUBT * turns * np.linalg.norm(moves, axis=1) * (1 - self._terrain.are_convex[cuts.functions])
        )
        old = values - np.abs(cuts.values + (cuts.gradients * moves).sum(axis=1) - values) - doubts
        differs = np.flatnonzero(turns > _SAME_PLANE * np.linalg.norm(cuts.gradients, axis=1))
        places = fresh.places.take(differs)._replace(values=old[differs])
        planes = Point(
            point.x, places, cuts.gradients[differs], fresh.errors[differs], fresh.divisors[differs], -np.inf
        )
        return point.then(fresh).then(planes), np.r_[np.arange(count), differs]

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
        point, self._row_cuts = self._with_cuts()
        problem, unit = self._linearization(point), self._unit
        for _ in range(_MOST_STIFFENINGS):
            step = self._step(problem)
            if step is None or (excess := -step.move[-1] * unit / self._radius) <= 1:
                break
            self._hessian[:-1, :-1] *= max(_GROWTH, excess)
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
        optimum = Optimum(point, multipliers, problem, error, unit, len(self._point.errors))
        return step, optimum, error <= wanted or promise <= _OF_VALUE * wanted

    def _advance(self, step: Step, optimum: Optimum) -> None:
        terrain, before = self._terrain, self._point
        x = np.clip(before.x + step.move * self._scales, self._low, self._high)
        x[-1] = 0.0
        rows = np.flatnonzero(
            (optimum.multipliers != 0) | (np.arange(len(optimum.multipliers)) < optimum.summits)
        )
        climbed = terrain.climb(optimum.point.places.take(rows), x)
        if terrain.has_moving_kinks and self._is_light:  # a jump may have passed over its summit
            summits = survey(terrain, x, climbed)
        else:
            summits = terrain.distinct(Places.together(climbed, terrain.seek(x)), x)
        trial = self._evaluate(x, summits)
        self._age_cuts(optimum)
        if trial.places.values.max() >= UNDEFINED:
            self._add_wall(trial)
        elif self._merit(trial, optimum) > self._merit(before, optimum) + self._radius:
            self._refuse(trial, step, optimum)
        else:
            self._accept(trial, step, optimum, climbed.take(slice(optimum.summits)))

    def _accept(self, trial: Point, step: Step, optimum: Optimum, climbed: Places) -> None:
        """A summit that moves a little leaves no cut: that motion is curvature."""
        before, dimensions = self._point, self._terrain.dimensions[climbed.functions]
        is_followed = self._terrain.distances(before.places, climbed) <= _NEAR
        ys = optimum.point.places.ys.copy()
        ys[: optimum.summits][is_followed] = climbed.ys[is_followed]
        is_smooth = self._learn_curvature(step, optimum, ys, trial.x)
        leaves_cut = (optimum.multipliers[: optimum.summits] != 0) & ~(
            is_followed & (dimensions > 0) & is_smooth
        )
        self._cuts = self._cuts.then(self._as_cuts(before, np.flatnonzero(leaves_cut)))
        if -step.move[-1] * self._unit > 0.1 * self._radius:
            self._radius = min(_GROWTH * self._radius, 2 * self._gap)
        self._point, self._refusals = trial, 0

    def _refuse(self, trial: Point, step: Step, optimum: Optimum) -> None:
        """The trial's planes become cuts. Where they say little of this point, the step was too long."""
        rows = np.flatnonzero(self._linearization(trial).most <= 0)
        self._cuts, self._refusals = self._cuts.then(self._as_cuts(trial, rows)), self._refusals + 1
        back = trial.places.values - trial.gradients[:, :-1] @ step.move[:-1]
        here = trial._replace(
            x=self._point.x, places=trial.places._replace(values=back), objective=self._point.objective
        )
        misses = (
            np.abs(self._linearization(here).most[rows]) * self._prices(optimum)[trial.places.functions[rows]]
        )
        miss, length = misses.max(initial=0.0), step.move[:-1] @ step.move[:-1]
        if miss > self._radius or self._is_equality[self._point.places.functions].any():
            excess = self._merit(trial, optimum) - self._merit(self._point, optimum)
            self._hessian[:-1, :-1] += np.eye(len(step.move) - 1) * excess / (self._unit * length)

    def _prices(self, optimum: Optimum) -> Floats:
        count = self._terrain.program.function_count
        return np.bincount(optimum.point.places.functions, np.abs(optimum.multipliers), count).astype(float)

    def _add_wall(self, trial: Point) -> None:
        """Outside a domain, an estimate is a multiple of the distance to it. Easing leaves that edge."""
        if len(self._walls[0]) >= _MOST_WALLS:
            self._hessian[:-1, :-1] *= _GROWTH
            return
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
        problem, prices = self._linearization(point), self._prices(optimum)
        excesses, worst = np.maximum(problem.least, -problem.most).clip(0), np.zeros(len(prices))
        np.maximum.at(worst, point.places.functions, excesses)
        return float(point.objective + 2 * prices @ worst)

    def _age_cuts(self, optimum: Optimum) -> None:
        idle = self._cuts.idle + 1
        idle[self._row_cuts[optimum.multipliers[optimum.summits :] != 0]] = 0
        self._cuts = self._cuts._replace(idle=idle).take(idle < _MEMORY + len(self._start))

    def _as_cuts(self, point: Point, rows: Integers) -> Cuts:
        rows = rows[~self._is_equality[point.places.functions[rows]]]
        places, gradients = point.places.take(rows), point.gradients[rows]
        return Cuts(*places, gradients, np.tile(point.x, (len(rows), 1)), np.zeros(len(rows), np.int64))

    def _learn_curvature(self, step: Step, optimum: Optimum, ys: Floats, x: Floats) -> bool:
        """From the Lagrangian at x, with each row at these parameters. False if the step crossed a kink."""
        used = np.flatnonzero(optimum.multipliers)
        places, weights = optimum.point.places.take(used), optimum.multipliers[used] / self._unit
        before, after = (
            self._evaluate(optimum.point.x, places),
            self._evaluate(x, places._replace(ys=ys[used])),
        )
        move, change = step.move[:-1], (weights @ (after.gradients - before.gradients))[:-1]
        rise = weights @ (after.places.values - before.places.values - before.gradients[:, :-1] @ move)
        hessian, found = self._hessian[:-1, :-1], move @ change
        allowed = _SMOOTH * abs(found) + _ROUNDINGS * np.abs(weights) @ after.errors
        if abs(rise - found / 2) > allowed and abs(found) > DAMPING * move @ hessian @ move:
            return False
        update_curvature(hessian, move, change, self._softest)
        return True

    def _finds_more(self, optimum: Optimum, limit: float) -> bool:
        """Looks everywhere for summits that the steps have raised, or that the first survey missed."""
        terrain, point = self._terrain, self._point
        found = [survey(terrain, point.x, point.places) if self._is_light else point.places]
        norms = np.zeros(terrain.program.function_count)
        np.maximum.at(norms, point.places.functions, np.linalg.norm(point.gradients, axis=1))
        prices = self._prices(optimum)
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
