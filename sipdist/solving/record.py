"""All that a run has proved and spent so far, and its statement in the model's own terms."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from time import perf_counter
from typing import Any

from ..modelling.model import Model
from ..modelling.unbounded.twin import Bounded, bounded
from ..nodes.options import SearchOptions, cutoff
from ..nodes.outcome import Incumbent
from ..nodes.program import Floats, Integers, Program
from ..results.result import Result
from ..scheduler.state import StopReason, value_of
from .settings import Settings

HISTORY_LENGTH = 256  # moments; more make a smoother plot, and a larger result
FIRST_MOMENTS = HISTORY_LENGTH // 8  # never thinned, as the bounds move most at the start
_FAR = 1e12  # times the scale of an unbounded parameter


class Record:
    """Bounds here are those of the program, which always minimizes."""

    def __init__(self, model: Model, program: Program, settings: Settings, started: float) -> None:
        self.model = model.snapshot()  # the result is explained and drawn later
        self.program = program
        self.settings = settings
        self.incumbent: Incumbent | None = None
        self.lower_bound = -math.inf
        self.nodes = 0
        self.iterations = 0
        self.method = "branch-and-bound" if settings.method == "auto" else settings.method
        self.workers = 1
        self.samples: tuple[Integers, Floats] | None = None  # functions, and where the search imposed them
        self.advice: str | None = None  # from a method that gave up
        self._origin = started
        self._history: list[dict[str, Any]] = []
        self._noted = (-math.inf, math.inf)

    @property
    def seconds(self) -> float:
        return perf_counter() - self._origin

    @cached_property
    def twin(self) -> Bounded:
        """The model whose parameters the program has."""
        return bounded(self.model)

    @property
    def options(self) -> SearchOptions:
        return SearchOptions(self.settings.abs_tol, self.settings.rel_tol, self.settings.seed)

    @property
    def tolerance(self) -> float:
        """The gap that would be allowed."""
        size = abs(self.incumbent.value) if self.incumbent else 0.0
        return max(self.settings.abs_tol, self.settings.rel_tol * size)

    def continue_from(self, earlier: Result) -> None:
        self.nodes, self.iterations = earlier.nodes, earlier.iterations
        self._origin -= earlier.solve_seconds
        self._history = list(earlier.history)

    def improve(self, lower_bound: float, incumbent: Incumbent | None) -> None:
        """Each is proved by itself, so the better of the old and the new stands. The bounds never cross."""
        if value_of(incumbent) < value_of(self.incumbent):
            self.incumbent = incumbent
        self.lower_bound = min(max(self.lower_bound, lower_bound), value_of(self.incumbent))

    def is_closed(self) -> bool:
        """Whether the gap is within tolerance, or no point is feasible.

        The one test behind `optimal` and `infeasible`. With no point the cutoff is inf, and a lower bound
        of inf says that no box held one. `cutoff` allows for its own rounding.
        """
        upper = value_of(self.incumbent)
        return upper > -math.inf and (
            self.lower_bound >= cutoff(upper, self.settings.abs_tol, self.settings.rel_tol)
        )

    def bounds(self) -> tuple[float, float]:
        """On the model's own optimum. With no feasible point they are reversed, as an empty range is.

        max f = -min(-f), and a negation is exact. The zeros keep -0.0 out of the result.
        """
        lower, upper = self.lower_bound, value_of(self.incumbent)
        if lower == math.inf:
            return math.inf, -math.inf
        return (0.0 - upper, 0.0 - lower) if self.model.maximizing else (lower + 0.0, upper + 0.0)

    def note_history(self) -> None:
        if (bounds := self.bounds()) != self._noted and bounds[0] <= bounds[1]:
            self._noted = bounds
            self._history.append(self._moment())
            if len(self._history) > HISTORY_LENGTH:
                self._history = _thinned(self._history)

    def result(self, stop_reason: StopReason | None) -> Result:
        settings, incumbent = self.settings, self.incumbent
        lower, upper = self.bounds()
        statuses = ("optimal", "feasible") if incumbent else ("infeasible", "unknown")
        result = Result(
            status=statuses[not self.is_closed()],
            stop_reason=stop_reason.value if stop_reason else None,
            lower_bound=lower,
            upper_bound=upper,
            x=self._point(incumbent) if incumbent else None,
            worst_cases=self._worst_cases(incumbent) if incumbent else [],
            nodes=self.nodes,
            iterations=self.iterations,
            settings={
                "abs_tol": settings.abs_tol,
                "rel_tol": settings.rel_tol,
                "eq_tol": settings.eq_tol,
                "seed": settings.seed,
            },
            method=self.method,
            workers=self.workers,
            history=self._history_until_now(),
            solve_seconds=self.seconds,
        )
        return result.about(self.model)

    def place(self, parameters: Iterable[int], values: Iterable[float]) -> dict[str, float]:
        """A point of the program's parameters as the user knows it. Every one that is reported passes here.

        An index below zero is padding.
        """
        pairs = zip(parameters, values, strict=True)
        return self.twin.parameters({self.model.parameters[i].name: y for i, y in pairs if i >= 0})

    def at_infinity(self, place: dict[str, float]) -> list[str]:
        """The unbounded parameters that are so far out that they stand for a limit."""
        charts = self.twin.charts
        return [name for name, y in place.items() if name in charts and abs(y) > _FAR * charts[name].scale]

    def label(self, source: int) -> str:
        return "objective" if source < 0 else self.model.constraints[source].label

    def _moment(self) -> dict[str, Any]:
        lower, upper = self.bounds()
        return {"seconds": self.seconds, "nodes": self.nodes, "lower_bound": lower, "upper_bound": upper}

    def _history_until_now(self) -> list[dict[str, Any]]:
        if self.lower_bound == math.inf:
            return list(self._history)
        is_repeat = self._history and self._history[-1]["nodes"] == self.nodes
        return [*(self._history[:-1] if is_repeat else self._history), self._moment()]

    def _point(self, incumbent: Incumbent) -> dict[str, Any]:
        pairs = zip(self.model.variables, incumbent.x.tolist(), strict=True)
        return self.model.named_point([value if s.fixed is None else s.nearest for s, value in pairs])

    def _worst_cases(self, incumbent: Incumbent) -> list[dict[str, Any]]:
        """One for each constraint with parameters: the greatest of the functions that came from it."""
        model, values = self.model, incumbent.worst_values.tolist()
        held, places = self.program.function_parameters.tolist(), incumbent.worst_parameters.tolist()
        worst: dict[int, int] = {}
        bounds: dict[int, float] = {}  # a piece with no parameter counts too
        for function, source in enumerate(self.program.sources.tolist()):
            bounds[source] = max(values[function], bounds.get(source, -math.inf))
            has_parameters = max(held[function], default=-1) >= 0
            if has_parameters and (source not in worst or values[function] > values[worst[source]]):
                worst[source] = function
        fading = self.twin.fading
        for source in worst if fading else ():
            if self.label(source) in fading:  # it tends to zero
                bounds[source] = max(bounds[source], 0.0)
        return [
            {
                "constraint": self.label(source),
                "bound": 0.0 - bounds[source] if source < 0 and model.maximizing else bounds[source],
                "parameters": self.place(held[f], places[f]),
            }
            | ({"unlimited": True} if source >= 0 and model.constraints[source].is_unlimited else {})
            for source, f in sorted(worst.items())
        ]


def _thinned(history: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The first moments, and then moments spread evenly over the time."""
    first = history[:FIRST_MOMENTS]
    step = 2.0 ** math.frexp(2 * history[-1]["seconds"] / HISTORY_LENGTH)[1]  # so that the spans nest
    return first + list({moment["seconds"] // step: moment for moment in history[len(first) :]}.values())
