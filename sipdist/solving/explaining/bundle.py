"""The planes that stand for a program near a point: tangents at its summits, and cuts from earlier points."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...nodes.program import Floats
from ...nodes.tapes.estimates import BREACH
from .steps import Linearization, Step, take_step
from .terrain import Places, Terrain

_MEMORY = 10  # steps for which an idle cut is kept, and one more for each variable
_DOUBT = 0.1  # of the most that it could err, by which an old plane of a nonconvex function is lowered
_SAME_PLANE = 1e-3  # the share by which two gradients may differ
_MOST_WALLS = 20
_INSIDE = 1e-10  # of the scales, as the distance kept from the edge of a domain


class Point(NamedTuple):
    """The functions at some x. Gradients are for variables in units of their scales."""

    x: Floats
    places: Places  # with their values here
    gradients: Floats
    errors: Floats
    divisors: Floats
    objective: float

    def take(self, rows: Any) -> Point:
        columns = self.gradients[rows], self.errors[rows], self.divisors[rows]
        return Point(self.x, self.places.take(rows), *columns, self.objective)

    def then(self, more: Point) -> Point:
        columns = np.vstack([self.gradients, more.gradients]), np.r_[self.errors, more.errors]
        places, objective = Places.together(self.places, more.places), max(self.objective, more.objective)
        return Point(self.x, places, *columns, np.r_[self.divisors, more.divisors], objective)

    def with_values(self, values: Floats) -> Point:
        return self._replace(places=self.places._replace(values=values))


class Bundle:
    """The last scale is that of z, the objective's unit."""

    def __init__(self, terrain: Terrain, start: Floats, scales: Floats) -> None:
        self._terrain, self._start, self.scales = terrain, start, scales
        self.is_objective: Any = terrain.program.sources < 0  # by function, as is the next
        self.is_equality: Any = terrain.program.is_equality > 0
        self._cuts = Places.at(0, terrain.lows[:0])  # with the values that they had
        self._gradients = self._origins = self._wall_gradients = np.zeros((0, len(start)))
        self._idle = self._row_cuts = np.zeros(0, np.int64)
        self._wall_offsets = np.zeros(0)

    def evaluate(self, x: Floats, places: Places) -> Point:
        planes = self._terrain.linearize(places, x)
        objective = planes.values[self.is_objective[places.functions]].max(initial=-np.inf)
        gradients, places = planes.dense(len(x)) * self.scales, places._replace(values=planes.values)
        return Point(x, places, gradients, planes.errors, planes.divisors, float(objective))

    def linearization(self, point: Point) -> Linearization:
        program, functions, values = self._terrain.program, point.places.functions, point.places.values
        band = program.eq_tol * self.is_equality[functions]
        least = np.where(self.is_equality[functions], -band - values, -np.inf)
        most = np.where(self.is_objective[functions], point.objective, band) - values
        ends = (self._scaled(end - point.x) for end in program.inner_variables.T)
        return Linearization(point.gradients, least, most, *ends)

    def add_cuts(self, point: Point) -> None:
        point = point.take(~self.is_equality[point.places.functions])
        self._cuts = Places.together(self._cuts, point.places)
        self._gradients = np.vstack([self._gradients, point.gradients])
        self._origins = np.vstack([self._origins, np.tile(point.x, (len(point.errors), 1))])
        self._idle = np.r_[self._idle, np.zeros(len(point.errors), np.int64)]

    def with_cuts(self, point: Point) -> Point:
        """Each cut gives a row at its parameters, and its old plane too if that differs.

        An old plane is lowered until it passes under the function, which need not be convex.
        """
        cuts, fresh = self._cuts, self.evaluate(point.x, self._cuts)
        values, moves = fresh.places.values, self._scaled(point.x - self._origins)
        turns = np.linalg.norm(self._gradients - fresh.gradients, axis=1)
        doubts = (
            _DOUBT * turns * np.linalg.norm(moves, axis=1) * (1 - self._terrain.are_convex[cuts.functions])
        )
        misses = np.abs(cuts.values + (self._gradients * moves).sum(axis=1) - values)
        old = fresh.with_values(values - misses - doubts)._replace(gradients=self._gradients)
        differs = np.flatnonzero(turns > _SAME_PLANE * np.linalg.norm(self._gradients, axis=1))
        self._row_cuts = np.r_[np.arange(len(values)), differs]
        return point.then(fresh).then(old.take(differs))

    def age_cuts(self, multipliers: Floats) -> None:
        """Given those of the rows that `with_cuts` last added."""
        idle = self._idle + 1
        idle[self._row_cuts[multipliers != 0]] = 0
        kept = idle < _MEMORY + len(self._start)
        self._cuts, self._idle = self._cuts.take(kept), idle[kept]
        self._gradients, self._origins = self._gradients[kept], self._origins[kept]

    def add_wall(self, outside: Point) -> bool:
        """At the edge of a domain, which easing does not move. False if there is no room for it."""
        if len(self._wall_offsets) >= _MOST_WALLS:
            return False
        row = outside.places.values.argmax()  # an estimate there is a multiple of the distance to the domain
        gradient = outside.gradients[row] / BREACH
        offset = outside.places.values[row] / BREACH - gradient @ self._scaled(outside.x - self._start)
        self._wall_offsets = np.append(self._wall_offsets, offset + _INSIDE * np.linalg.norm(gradient))
        self._wall_gradients = np.vstack([self._wall_gradients, gradient])
        return True

    def step(self, x: Floats, problem: Linearization, hessian: Floats) -> Step | None:
        """Within the walls. If the rows contradict each other, it only keeps each from getting worse."""
        room = (-self._wall_offsets - self._wall_gradients @ self._scaled(x - self._start)).clip(0)
        least, most = np.r_[problem.least, np.full(len(room), -np.inf)], np.r_[problem.most, room]
        walled = problem._replace(gradients=np.vstack([problem.gradients, self._wall_gradients]))
        for limits in (least, most), (np.minimum(least, 0.0), np.maximum(most, 0.0)):
            if step := take_step(self._terrain, walled._replace(least=limits[0], most=limits[1]), hessian):
                return step._replace(multipliers=step.multipliers[: len(problem.most)])
        return None

    def _scaled(self, moves: Floats) -> Floats:
        return np.where(self.scales > 0, moves / self.scales, 0.0)
