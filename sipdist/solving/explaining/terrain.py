"""A program's functions in floating point, at lists of parameter points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...lowering.polling import StoppedError
from ...nodes.exchange.refinement import set_precision
from ...nodes.options import SearchOptions
from ...nodes.program import Floats, Integers, Program
from ...nodes.search import summit_queries as queries
from ...nodes.search.point_queries import find_worst
from ...nodes.searcher import Searcher

UNDEFINED = 1e17  # an estimate this large stands for a term outside its domain
_UNMOVED, _NARROWEST = 1e-9, 2.0**-48  # as shares of the ranges
_MOST_CELLS = 4000
_FIRST_STEP = 1e-3  # of the ranges, from a point that a search found
_SAME = 0.05  # of its step: so near a higher point, another is on the same summit
_PROOF_WORK = 5e6  # for each global search


class Places(NamedTuple):
    """Each row is a function, and a point of its parameters. Kernels take them in the functions' order."""

    functions: Integers
    ys: Floats  # (rows, cell dimension)
    steps: Floats  # as a share of the ranges, a move that is too short to reach another summit
    values: Floats

    @classmethod
    def at(cls, functions: Any, ys: Floats, steps: Any = _FIRST_STEP) -> Places:
        count = len(ys)
        return cls(np.full(count, functions, np.int64), ys, np.full(count, steps, float), np.zeros(count))

    @classmethod
    def together(cls, *lists: Places) -> Places:
        return cls(*map(np.concatenate, zip(*lists, strict=True)))

    def take(self, rows: Any) -> Places:
        return Places(*(column[rows] for column in self))


class Planes(NamedTuple):
    """The tangent plane in x of each row. The last variable, z, is at zero."""

    values: Floats
    rows: Integers  # of each entry of the gradients, as are the next two
    columns: Integers
    rates: Floats
    errors: Floats  # of the values, from rounding
    divisors: Floats  # a function with no margin was divided by this

    def dense(self, size: int) -> Floats:
        gradients = np.zeros((len(self.values), size))
        gradients[self.rows, self.columns] = self.rates
        return gradients


class Terrain:
    """Each method raises `StoppedError` once `should_stop` says so."""

    def __init__(self, program: Program, options: SearchOptions, should_stop: Callable[[], bool]) -> None:
        self.program, self._may_stop = program, [True]
        may_stop = (
            self._may_stop
        )  # the searcher must not refer back, or its memory would wait for the collector
        self.should_stop: Callable[[], bool] = lambda: may_stop[0] and should_stop()
        self.searcher = Searcher(program, options, self.should_stop)
        self.check()
        held = program.function_parameters
        ranges = np.where((held >= 0)[..., None], program.inner_parameters[held], 0.0)
        self.lows: Floats = ranges.min(axis=2)  # (functions, cell dimension)
        self.spans: Floats = ranges.max(axis=2) - self.lows
        self.dimensions: Integers = (held >= 0).sum(axis=1)
        self.parametric: Integers = np.flatnonzero(self.dimensions)
        self._counts, kinks, self.are_convex = np.zeros((3, program.function_count), np.int64)
        self.call(queries.describe_functions, self.searcher.state, self._counts, kinks, self.are_convex)
        self.has_moving_kinks = bool(kinks.any())  # whose place among the parameters depends on x

    @property
    def work(self) -> float:
        return self.searcher.state.problem.clock.work

    def check(self) -> None:
        self.searcher.reraise()
        if self.searcher.was_stopped or self.should_stop():
            raise StoppedError

    def finish_regardless(self) -> None:
        """For the few sweeps that put what was found into words."""
        self._may_stop[0] = False

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        answer = kernel(*arguments)
        self.check()
        return answer

    def use_more_digits(self) -> None:
        set_precision(self.searcher.state.problem, True)

    def estimate(self, places: Places, x: Floats) -> Places:
        """Each moved into its set; the value is -inf if that fails."""
        return self._ask(queries.estimate_places, places, x)

    def climb(self, places: Places, x: Floats) -> Places:
        return self._ask(queries.climb_places, places, x)

    def seek(self, x: Floats) -> Places:
        """A high summit of each function with parameters, by a quick search."""
        places = Places.at(self.parametric, self.lows[self.parametric])
        places = self._ask(queries.seek_places, places, x)
        return self.climb(places.take(places.values > -np.inf), x)

    def seek_above(self, function: int, x: Floats, level: float) -> Places:
        """One bad point, by a search of the whole set; or none, if the function stays below the level."""
        state, y = self.searcher.state, np.zeros((1, self.program.cell_width))
        state.certifier.budget = _PROOF_WORK
        found = Places.at(function, y)
        found.values[0] = self.call(find_worst, state, function, x, level, y[0])
        return found.take(found.values > level)

    def join(self, places: Places, x: Floats) -> tuple[Integers, Floats]:
        """For each row, the nearest higher one and its distance. It is -1 if a valley lies between."""
        parents, distances = np.zeros(len(places.ys), np.int64), np.zeros(len(places.ys))
        struct = queries.Places(**places._asdict())
        self.call(queries.join_places, self.searcher.state, struct, x, _SAME, parents, distances)
        return parents, distances

    def distinct(self, places: Places, x: Floats) -> Places:
        """One point of each summit, in the order of the functions."""
        places = places.take(places.values > -np.inf)
        places = places.take(places.functions.argsort(kind="stable"))
        return places.take(self.join(places, x)[0] < 0)

    def linearize(self, places: Places, x: Floats) -> Planes:
        size, count = int(self._counts[places.functions].sum()), len(places.ys)
        rows, columns, rates = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size)
        entries = queries.Entries(rows=rows, columns=columns, rates=rates)
        errors, divisors = np.zeros(count), np.ones(count)
        values = self._ask(queries.linearize_places, places, x, entries, errors, divisors).values
        return Planes(values, rows, columns, rates, errors, divisors)

    def scales(self, x: Floats) -> Floats:
        """A typical move of each variable near x; zero for z."""
        low, high = self.program.inner_variables[:-1].T
        return np.append(np.minimum(high - low, np.maximum(1.0, np.abs(x[:-1]))).clip(0), 0.0)

    def distances(self, these: Places, those: Places) -> Floats:
        """Row by row, as a share of the ranges."""
        apart = np.abs(these.ys - those.ys) / np.maximum(self.spans[these.functions], np.finfo(float).tiny)
        return np.asarray(apart.max(axis=1, initial=0.0))

    def zeros(self, x: Floats) -> Places:
        """Where a function is zero whatever the variables are, within its set."""
        found = [Places.at(0, self.lows[:0])]
        functions = self.searcher.state.problem.functions
        for function in self.parametric.tolist():
            if len(cells := np.array(functions[function].tape.zeros)):
                ys = np.zeros((len(cells), self.program.cell_width))
                ys[:, : cells.shape[1]] = cells.mean(axis=2)
                found.append(Places.at(function, ys))
        places = Places.together(*found)
        members = self.estimate(places, x)
        return places.take((members.values > -np.inf) & (self.distances(places, members) <= _UNMOVED))

    def unbounded_place(self, function: int, x: Floats) -> Floats | None:
        """The middle of a tiny cell on which intervals give the function no bound, if bisection finds one."""
        held = self.program.function_parameters[function]
        whole = self.program.outer_parameters[held[held >= 0]]
        cells, spans = [whole], np.maximum(np.diff(whole)[:, 0], np.finfo(float).tiny)
        for _ in range(_MOST_CELLS if len(whole) else 0):
            if not cells:
                break
            cell = cells.pop()
            if self.call(queries.is_bounded_on, self.searcher.state, function, x, cell.copy()):
                continue
            column = (shares := np.diff(cell)[:, 0] / spans).argmax()
            if shares[column] < _NARROWEST:
                return np.where(cell.prod(axis=1) <= 0, 0.0, cell.mean(axis=1))
            cells += [cell.copy(), cell.copy()]
            cells[-1][column, 1] = cells[-2][column, 0] = cell[column].mean()
        return None

    def _ask(self, kernel: Callable[..., Any], places: Places, x: Floats, *more: Any) -> Places:
        places = places._replace(ys=places.ys.copy(), values=np.zeros(len(places.ys)))
        self.call(kernel, self.searcher.state, queries.Places(**places._asdict()), x, *more)
        return places
