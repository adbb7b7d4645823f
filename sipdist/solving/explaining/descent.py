"""Follows a point down to the local optimum beside it, for the multipliers there.

A result's point is only within the tolerance of an optimum, so nothing quite binds at it. This is SQP on
the summits of each function, which move with x: Hettich and Kortanek (1993). Where they jump, or a function
has a kink, the points and planes of earlier steps stay as cuts, as in a bundle method.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...nodes.magnitudes import TINY_FACTOR
from ...nodes.program import Floats
from .bundle import Bundle, Point
from .steps import DAMPING, Linearization, Step, update_curvature
from .summits import survey
from .terrain import UNDEFINED, Places, Terrain

# Its effort. More settles more models with many variables or kinks, and takes longer on those that never do.
_MOST_STEPS, _STEPS_PER_VARIABLE, _MOST_SURVEYS, _MOST_REFUSALS, _MOST_STIFFENINGS = 60, 2, 4, 10, 30
_WORK = 3e8  # after the first step
# The error that is wanted, as a share of the objective's size and of its slope. Multipliers err by its root.
_OF_VALUE, _OF_SLOPE = 1e-7, 1e-9
_ROUNDINGS = 4.0  # the error that doubles allow
_BLUR = 1e-17  # over the least curvature, as the error of a quadratic program's solution
_SOFTEST = 1e-8, 1e-1  # that curvature lies between these
_LEAST_GAP, _FIRST_GAIN, _LEAST_SLOPE = 1e-4, 1e-2, 1e-3  # of the objective's size
_GROWTH = 4.0  # of the curvature, or of the gain that a step may promise
_NEAR = 0.01  # of its range: a summit that moves no more is followed
_SMOOTH = 0.15  # how far the change of a value may be from that of a parabola, as a share of the slope's
_MISSED = 0.05  # of the gain that a step may promise, as the cost of a summit that a global search looks for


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
        self._terrain, self._is_light = terrain, terrain.work < _WORK
        self._bundle = bundle = Bundle(terrain, x, terrain.scales(x))
        self._choose_units(bundle.evaluate(x, summits), gap)
        self._point, self._hessian = bundle.evaluate(x, summits), self._softest * np.eye(len(x))
        bundle.add_cuts(bundle.evaluate(x, samples))
        self._refusals = 0  # of steps, in a row
        self.best: Optimum | None = None  # so far, which counts even after a stop

    def _choose_units(self, point: Point, gap: float) -> None:
        own = point.take(self._bundle.is_objective[point.places.functions])
        size, slope = abs(point.objective), float(np.linalg.norm(own.gradients[own.places.values.argmax()]))
        gap = gap if gap or size else _OF_VALUE * slope  # an optimum of exactly zero has no size to go by
        self._gap = max(gap, _LEAST_GAP * min(size, slope), _ROUNDINGS * own.errors.max(), TINY_FACTOR)
        self._radius = 2 * min(
            self._gap, max(_FIRST_GAIN * max(size, slope), TINY_FACTOR)
        )  # of a step's gain
        self._floor = point.objective - 2 * self._gap  # below it, some summit must have been missed
        self._ceiling = point.objective + self._radius  # above it lies another optimum than the point's
        self._unit = self._bundle.scales[-1] = max(slope, _LEAST_SLOPE * size, self._radius)
        self._wanted = min(_OF_SLOPE, _OF_VALUE * max(size, self._radius) / self._unit)
        self._softest = float(np.clip(_BLUR / self._wanted, *_SOFTEST))

    def run(self) -> None:
        terrain, size, limit, surveys = self._terrain, len(self._hessian), np.inf, 0
        for _ in range(_MOST_STEPS + _STEPS_PER_VARIABLE * size):
            if (solved := self._solve()) is None:
                return
            step, optimum, is_settled = solved
            limit = min(limit, terrain.work + _WORK)
            is_astray = self._point.objective > self._ceiling
            if self.best is None or (not is_astray and (is_settled or optimum.error < self.best.error)):
                self.best = optimum
            if terrain.work > limit or self._refusals > _MOST_REFUSALS + size:
                return
            if is_settled or self._point.objective < self._floor:
                if (surveys := surveys + 1) <= _MOST_SURVEYS + size and self._finds_more(optimum, limit):
                    continue
                if is_settled:
                    return
                self._floor = -np.inf
            self._advance(step, optimum)

    def with_rows(self, optimum: Optimum, places: Places) -> Optimum:
        """These have no multipliers."""
        point = optimum.point.then(self._bundle.evaluate(optimum.point.x, places)._replace(objective=-np.inf))
        multipliers = np.r_[optimum.multipliers, np.zeros(len(places.ys))]
        return optimum._replace(
            point=point, multipliers=multipliers, problem=self._bundle.linearization(point)
        )

    def _solve(self) -> tuple[Step, Optimum, bool] | None:
        """The step, what it says of the optimum, and whether that is settled."""
        point = self._bundle.with_cuts(self._point)
        if (step := self._modest_step(problem := self._bundle.linearization(point))) is None:
            return None
        total = step.multipliers[self._bundle.is_objective[point.places.functions]].sum()
        if not total > 0:
            return None
        multipliers = step.multipliers / total
        weights = np.abs(multipliers) / self._unit
        promise = abs(step.move[-1]) + weights @ np.abs(
            np.where(multipliers < 0, problem.least, problem.most)
        )
        wanted = max(self._wanted, _ROUNDINGS * weights @ point.errors)
        error = max(wanted, promise + step.residual[:-1] @ step.residual[:-1])
        optimum = Optimum(point, multipliers, problem, error, self._unit, len(self._point.errors))
        return step, optimum, error <= wanted or promise <= _OF_VALUE * wanted

    def _modest_step(self, problem: Linearization) -> Step | None:
        """The curvature grows until the step promises no more than can be true."""
        for _ in range(_MOST_STIFFENINGS):
            step = self._bundle.step(self._point.x, problem, self._hessian)
            if step is None or (excess := -step.move[-1] * self._unit / self._radius) <= 1:
                break
            self._hessian[:-1, :-1] *= max(_GROWTH, excess)
        return step

    def _advance(self, step: Step, optimum: Optimum) -> None:
        terrain, bundle, multipliers = self._terrain, self._bundle, optimum.multipliers
        x = np.clip(self._point.x + step.move * bundle.scales, *terrain.program.inner_variables.T)
        x[-1] = 0.0
        is_start = (multipliers != 0) | (np.arange(len(multipliers)) < optimum.summits)
        climbed = terrain.climb(optimum.point.places.take(is_start), x)
        if terrain.has_moving_kinks and self._is_light:  # a jump may have passed over its summit
            trial = bundle.evaluate(x, survey(terrain, x, climbed))
        else:
            trial = bundle.evaluate(x, terrain.distinct(Places.together(climbed, terrain.seek(x)), x))
        bundle.age_cuts(multipliers[optimum.summits :])
        if trial.places.values.max() >= UNDEFINED:
            self._hessian[:-1, :-1] *= 1.0 if bundle.add_wall(trial) else _GROWTH
        elif (loss := self._merit(trial, optimum) - self._merit(self._point, optimum)) > self._radius:
            self._refuse(trial, step.move[:-1], optimum, loss)
        else:
            self._accept(trial, step, optimum, climbed.take(slice(optimum.summits)))

    def _accept(self, trial: Point, step: Step, optimum: Optimum, climbed: Places) -> None:
        """A summit that moves a little leaves no cut: that motion is curvature."""
        before, ys = self._point, optimum.point.places.ys.copy()
        is_followed = self._terrain.distances(before.places, climbed) <= _NEAR
        ys[: optimum.summits][is_followed] = climbed.ys[is_followed]
        is_followed &= self._learn_curvature(step.move[:-1], optimum, ys, trial.x)
        is_followed &= self._terrain.dimensions[climbed.functions] > 0
        self._bundle.add_cuts(before.take((optimum.multipliers[: optimum.summits] != 0) & ~is_followed))
        if -step.move[-1] * self._unit > self._radius / _GROWTH**2:
            self._radius = min(_GROWTH * self._radius, 2 * self._gap)
        self._point, self._refusals = trial, 0

    def _refuse(self, trial: Point, move: Floats, optimum: Optimum, loss: float) -> None:
        """The trial's planes become cuts. Where they say little of this point, the step was too long."""
        bundle, self._refusals = self._bundle, self._refusals + 1
        bundle.add_cuts(cuts := trial.take(bundle.linearization(trial).most <= 0))
        back = cuts.with_values(cuts.places.values - cuts.gradients[:, :-1] @ move)
        slacks = bundle.linearization(back._replace(objective=self._point.objective)).most
        miss = (np.abs(slacks) * self._prices(optimum)[cuts.places.functions]).max(initial=0.0)
        if miss > self._radius or bundle.is_equality[trial.places.functions].any():
            self._hessian[:-1, :-1] += np.eye(len(move)) * loss / (self._unit * move @ move)

    def _prices(self, optimum: Optimum) -> Floats:
        count = self._terrain.program.function_count
        return np.bincount(optimum.point.places.functions, np.abs(optimum.multipliers), count).astype(float)

    def _prices_of_violation(self, optimum: Optimum) -> Floats:
        """A function with no multiplier is priced by its slope."""
        point, prices = self._point, self._prices(optimum)
        slopes = np.zeros(len(prices))
        np.maximum.at(slopes, point.places.functions, np.linalg.norm(point.gradients, axis=1))
        return np.where(prices > 0, prices, self._unit / slopes)

    def _merit(self, point: Point, optimum: Optimum) -> float:
        problem = self._bundle.linearization(point)
        prices = np.nan_to_num(self._prices_of_violation(optimum), posinf=0.0)
        excesses = np.zeros(len(prices))
        np.maximum.at(excesses, point.places.functions, np.maximum(problem.least, -problem.most))
        return float(point.objective + 2 * prices @ excesses)

    def _learn_curvature(self, move: Floats, optimum: Optimum, ys: Floats, x: Floats) -> bool:
        """From the Lagrangian at x, with each row at these parameters. False if the step crossed a kink."""
        used = np.flatnonzero(optimum.multipliers)
        places, weights = optimum.point.places.take(used), optimum.multipliers[used] / self._unit
        before = self._bundle.evaluate(optimum.point.x, places)
        after = self._bundle.evaluate(x, places._replace(ys=ys[used]))
        change = (weights @ (after.gradients - before.gradients))[:-1]
        rise = weights @ (after.places.values - before.places.values - before.gradients[:, :-1] @ move)
        hessian, found = self._hessian[:-1, :-1], move @ change
        allowed = _SMOOTH * abs(found) + _ROUNDINGS * np.abs(weights) @ after.errors
        if abs(rise - found / 2) > allowed and abs(found) > DAMPING * move @ hessian @ move:
            return False
        update_curvature(hessian, move, change, self._softest)
        return True

    def _finds_more(self, optimum: Optimum, limit: float) -> bool:
        """Looks everywhere for summits that the steps have raised, or that the first survey missed."""
        terrain, point, prices = self._terrain, self._point, self._prices_of_violation(optimum)
        levels = np.where(self._bundle.is_objective, point.objective, 0.0)
        found = [survey(terrain, point.x, point.places) if self._is_light else point.places]
        for function in terrain.parametric.tolist():
            if terrain.work < limit:
                level = levels[function] + _MISSED * self._radius / prices[function]
                found.append(terrain.climb(terrain.seek_above(function, point.x, level), point.x))
        summits = terrain.distinct(Places.together(*found), point.x)
        costs = (summits.values - levels[summits.functions]) * prices[summits.functions] / self._unit
        is_violated = (costs[terrain.dimensions[summits.functions] > 0] > _GROWTH * optimum.error).any()
        if summits.values.max() >= UNDEFINED or not (is_violated or len(summits.ys) > len(point.errors)):
            return False
        self._point, self.best = self._bundle.evaluate(point.x, summits), optimum._replace(error=np.inf)
        return True
