"""`verify`: from a model and a result to a verdict."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Container, Iterator, Mapping
from typing import Any

from ..errors import InputError
from ..modelling.model import Model
from ..modelling.terms import PARAMETERS
from ..modelling.unbounded.twin import bounded
from ..results.result import Result
from ..results.result_file import read_result, result_from_json
from ..results.tolerances import Tolerances
from ..text import counted
from .claims import judge
from .report import Finding, Verification

TIME_LIMIT = 60.0


def verify(
    model: Model,
    result: Result | Mapping[str, Any] | str | os.PathLike[str],
    *,
    time_limit: float = TIME_LIMIT,
) -> Verification:
    """Check that a result's point is feasible for every parameter, and as good as the result states.

    It shares no numerical code with the solver. The bound on the other side of the optimum is not checked.

    Args:
        model: The `Model` to hold the point against.
        result: A `Result`, its JSON object or file, or a bare point: a mapping from each variable's name to
            its value. For a bare point, equalities must hold to the default `eq_tol` of `solve`.
        time_limit: Seconds after which what is still open is undecided.

    Returns:
        A `Verification`, which is true only if verified. A point that fails raises nothing.

    Raises:
        InputError: The result cannot be read, or its point does not fit the model's variables.
    """
    if not isinstance(model, Model):
        raise InputError(f"verify takes a Model first, not {type(model).__name__}. Read a file with sd.read")
    if not (isinstance(time_limit, numbers.Real) and float(time_limit) > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    if isinstance(result, Mapping) and not isinstance(result.get("status"), str):
        return _verify_point(model, result, (-math.inf, math.inf), Tolerances.eq_tol, time_limit)
    if not isinstance(result, Result):
        result = read_result(result) if isinstance(result, (str, os.PathLike)) else result_from_json(result)
    if result.x is None:
        return Verification([Finding("undecided", "the result", "has no point to check", {})])
    bounds = result.lower_bound, result.upper_bound
    return _verify_point(model, result.x, bounds, result.settings["eq_tol"], time_limit)


def _verify_point(
    model: Model, point: Mapping[str, Any], bounds: tuple[float, float], eq_tol: float, seconds: float
) -> Verification:
    value, other = bounds if model.maximizing else bounds[::-1]
    stated = value if math.isfinite(value) and model.objective is not None else None
    findings = list(judge(bounded(model), model.flat_point(point), stated, eq_tol, seconds))
    if bounds[0] > bounds[1]:
        findings.append(Finding("rejected", "the lower bound", "is above the upper bound", {}))
    rejections = [finding for finding in findings if finding.verdict == "rejected"]
    unchecked = f"that no feasible point is better than {other!r}"
    doubts = {finding.subject: finding for finding in reversed(findings)}  # the first of each
    checked = [] if rejections else list(_proved(model, stated, eq_tol, doubts))
    return Verification(
        rejections[:1] or [*reversed(doubts.values())], checked, [unchecked] if math.isfinite(other) else []
    )


def _proved(model: Model, value: float | None, eq_tol: float, doubts: Container[str]) -> Iterator[str]:
    """The claims that are left when the subjects in doubt are taken out."""
    in_range = sum(f"the range of {symbol.name}" not in doubts for symbol in model.variables)
    if in_range == len(model.variables):
        yield "the point lies in the variables' ranges"
    elif in_range:
        yield f"the point lies in the ranges of {in_range:,} of the {len(model.variables):,} variables"
    if held := [constraint for constraint in model.constraints if constraint.label not in doubts]:
        share = f"{len(held):,} of the " if len(held) < len(model.constraints) else ""
        claim = f"it satisfies {share}{counted(len(model.constraints), 'constraint')}"
        if any(constraint.expression.holds & PARAMETERS for constraint in held):
            claim += " for every parameter"
        if any(constraint.is_equality for constraint in held):
            claim += f", equalities to within {eq_tol:g}"
        yield claim
    if value is not None and model.objective is not None and "the objective" not in doubts:
        worst = " for every parameter" if model.objective.holds & PARAMETERS else ""
        yield f"its objective is at {'least' if model.maximizing else 'most'} {value!r}{worst}"
