"""What a run proved, and its JSON form."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, fields
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..modelling.expressions import Expression
from ..modelling.model import Model
from ..modelling.symbolic import Symbolic
from ..text import suggestion
from .deferring import Deferring
from .evaluation import evaluate, flattened
from .verdict import format_result, result_as_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OPTIONAL = ("conflict", "advice", "sensitivities")


@dataclass(frozen=True, repr=False)
class Result(Deferring):
    """The answer to a model. Its attributes are the keys of the JSON result, and cannot be set.

    `result[x]` is the value of a variable, an array, a name or any expression in the variables, at the
    point found. It is NaN for what is undefined there, and raises `InputError` if there is no point.

    Attributes:
        status: What is proved: "optimal", "infeasible", "feasible" (a point, but an open gap) or "unknown".
        stop_reason: Why the run ended, such as "finished" or "time_limit". A callback sees None.
        lower_bound: At most the optimum, also when maximizing. A missing bound is infinite.
        upper_bound: At least the optimum. An infeasible model has the bounds inf and -inf, an empty range.
        x: The certified point, from each variable's name to a number or nested lists; or None.
        worst_cases: For each constraint or objective with parameters, a dict of its label as `constraint`,
            a proved `bound` on its worst value at `x`, and the `parameters` near that value. Its `active`
            lists each point at which it binds, as a dict of `parameters` and `multiplier`: both estimates.
        nodes: The boxes processed.
        iterations: The outer iterations of an exchange or discretization method.
        solve_seconds: Wall time, without reading the model or loading the kernels.
        settings: The run's `abs_tol`, `rel_tol`, `eq_tol` and `seed`.
        method: The method that ran.
        workers: How many really searched.
        history: Moments of the run, each a dict of `seconds`, `nodes`, `lower_bound` and `upper_bound`.
        conflict: If the model is infeasible, a few constraints and parameter points that cannot hold
            together, or a term that is undefined. Otherwise None.
        advice: If the run ended open, what is stuck and what to change. Otherwise None.
        sensitivities: From each constraint's label to the estimated derivative of the optimum as that
            constraint is eased; or None, as when there is no point.
    """

    status: str
    stop_reason: str | None
    lower_bound: float
    upper_bound: float
    x: dict[str, Any] | None
    worst_cases: list[dict[str, Any]]
    nodes: int
    iterations: int
    solve_seconds: float
    settings: dict[str, Any]
    method: str
    workers: int
    history: list[dict[str, Any]]
    conflict: list[dict[str, Any]] | None = None
    advice: str | None = None
    sensitivities: dict[str, float] | None = None

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints, ready for `json.dump`.

        A missing bound is None there. `conflict`, `advice` and `sensitivities` are left out if they are None.
        """
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        return {k: _strict(value) for k, value in data.items() if value is not None or k not in _OPTIONAL}

    def plot(self, model: Model | None = None) -> Figure:
        """The Matplotlib figure of `sipdist plot`: the bounds, and each constraint with its active points.

        Args:
            model: The model that was solved. Only a result that was pickled or rebuilt needs it.

        Raises:
            InputError: Matplotlib is not installed, or the model is missing or is another one.
        """
        if find_spec("matplotlib") is None:
            raise InputError("plotting needs Matplotlib: pip install matplotlib")
        if model is None and (model := self._model) is None:
            raise InputError("this result was saved or rebuilt without its model. Call result.plot(model)")
        if not isinstance(model, Model):
            raise InputError(
                f"plot takes a Model, not {type(model).__name__}. For a file: result.plot().savefig(path)"
            )
        plotting = import_module("..plotting", __package__)  # a layer above, which is handed the result
        figure: Figure = plotting.draw_picture(model, self)
        return figure

    def __getitem__(self, item: Any) -> Any:
        if self.x is None:
            raise InputError(f"the result has no point: its status is {self.status}")
        if isinstance(item, str):
            if item not in self.x:
                raise InputError(f"the result has no variable {item!r}{suggestion(item, self.x)}")
            return copy.deepcopy(self.x[item])
        point = {name: value for pair in self.x.items() for name, value in flattened(*pair)}
        if isinstance(item, Expression):
            return evaluate([item], point)[0]
        import numpy as np

        from ..modelling.calls.entries import evaluated

        if not any(isinstance(entry, Symbolic) for entry in np.asarray(item, dtype=object).flat):
            raise InputError("index a result with a variable, an expression, an array of them or a name")
        return evaluated(item, lambda roots: evaluate(roots, point))

    __iter__ = None  # or Python would try result[0], result[1], ...

    def __repr__(self) -> str:
        return format_result(vars(self))

    def _repr_html_(self) -> str:
        return result_as_html(vars(self))


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
