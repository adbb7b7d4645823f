"""Finds a term that is undefined at some parameter value whatever the variables are."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import islice, product
from typing import NamedTuple

from ..modelling.domains import Condition
from ..modelling.expressions import Expression
from ..modelling.formulas import Formulas, Point
from ..modelling.model import Model
from ..modelling.terms import VARIABLES
from ..multiprecision.intervals import ZERO, Interval
from .claims import doubtful_domains
from .restrictions import Restriction, axes_of, connected, restrictions_of
from .search import Outcome, Search, range_ends

# Over all terms. More delay the explanation of a model whose terms are all defined.
_MOST_BOXES = 400
_MOST_CORNERS = 27
_POLISHES = 2


class Undefined(NamedTuple):
    label: str
    term: Expression
    parameters: dict[str, float]
    is_fixed: bool = True  # or the place is that of a pole, which the variables may move


def undefined_term(
    model: Model, should_stop: Callable[[], bool], guess: Mapping[int, float] | None = None
) -> Undefined | None:
    """The first that is proved so. Finding none proves nothing. With a guess, only that point is tried.

    Each variable is its whole range here, so a counterexample is one for every point at once.
    """
    point = Point([Interval.between(*variable.outer) for variable in model.variables])
    restrictions = restrictions_of(model)
    subjects = [(constraint.label, constraint.expression) for constraint in model.constraints]
    searches: deque[tuple[str, Expression, Condition[Expression], Iterator[Outcome]]] = deque()
    for label, expression in (
        subjects if model.objective is None else [*subjects, ("objective", model.objective)]
    ):
        for condition, term in doubtful_domains(expression, point):
            if (place := _failing_corner(condition, restrictions, point, guess)) is not None:
                return Undefined(label, term, place)
            searches.append((label, term, condition, Search(condition, restrictions, point).run()))
            if should_stop():
                return None
    for _ in range(_MOST_BOXES if guess is None else 0):
        if not searches or should_stop():
            break
        label, term, condition, outcomes = searches.popleft()
        if (outcome := next(outcomes)).verdict == "rejected":
            if condition.divisor is None:
                return Undefined(label, term, outcome.parameters)
            place = _polished(model, Search(condition, restrictions, point), outcome.parameters)
            return Undefined(label, term, place, not condition.divisor.holds & VARIABLES)
        if not outcome.is_final:
            searches.append((label, term, condition, outcomes))
    return None


def _polished(model: Model, search: Search, place: dict[str, float]) -> dict[str, float]:
    """The box that is first proved to hold a pole may be wide, and its middle is no pole."""
    for _ in range(_POLISHES):
        guess = {
            symbol.index: Fraction(place[symbol.name]) for symbol in model.parameters if symbol.name in place
        }
        place = found.parameters if (found := search.refute(guess)) else place
    return place


def _failing_corner(
    condition: Condition[Expression],
    restrictions: list[Restriction],
    point: Point,
    guess: Mapping[int, float] | None,
) -> dict[str, float] | None:
    """Tries zero and the ends of each range, where Newton's method cannot prove a root of a divisor.

    Each sample holds a point of the ranges. The restrictions hold, and the condition fails, on all of it.
    """
    linked = connected(restrictions, axes_of(condition.expression)) if restrictions else []
    formulas = Formulas([condition.expression, *(r.condition.expression for r in linked)], point)
    ends, choices = range_ends(formulas, point), []
    for axis, (low, high) in ends.items():
        inside = Interval.between(guess[axis], guess[axis]) if guess and axis in guess else ZERO
        choices.append([inside] * (low <= inside <= high) + ([] if guess else [low, high]))
    for sample in islice(product(*choices), _MOST_CORNERS):
        value, *restricted = formulas.values(box := dict(zip(ends, sample, strict=True)))
        if condition.fails(value) and all(r.admits(v) for r, v in zip(linked, restricted, strict=True)):
            return {formulas.parameters[axis].name: float(box[axis]) for axis in sorted(box)}
    return None
