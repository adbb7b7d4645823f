"""Goals with no margin: exactly zero at a point c, or wherever some of the parameters are at c.

Each point of the box is c + s (v - c), for an s in [0, 1] and a v on a face. Let the goal and its first
k - 1 derivatives in s vanish exactly at s = 0. Then goal / s^k is as smooth as the goal, and has its sign
for s > 0. At a double zero that quotient starts from the second-order term, and so it has a margin.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from ..multiprecision.rationals import rational
from ..nodes.operations import Op
from .derivatives import derivative
from .forms import Atom, Form, atom_of, parameter, substituted
from .problems import Box, Place, Problem

_MOST_ORDER = 4
_DENOMINATORS = (1, 4, 10, 100, 1000)  # the greatest, of the numbers that are tried for c
_NEAR = 1 / 16  # of a side


class Cone(NamedTuple):
    """The part of a box between c and one face. In its problem, s takes the place of that face's axis."""

    problem: Problem
    apex: Place
    axis: int
    end: fmpq

    def place_of(self, inner: Place) -> Place:
        s = inner.get(self.axis, fmpq(1, 2))
        on_face = self.apex | inner | {self.axis: self.end}
        return on_face | {axis: c + s * (on_face[axis] - c) for axis, c in self.apex.items()}


def cones_at_zero_near(problem: Problem, place: Place) -> list[Cone]:
    """Their problems together prove this one, which must have no kinks. Empty if no exact zero is found."""
    candidates = () if problem.is_strict else _simple_places(place, problem.box)
    if (apex := next((c for c in candidates if _vanishes(problem.goal, c)), None)) is None:
        return []
    for axis in list(apex):
        if _vanishes(problem.goal, fewer := {other: c for other, c in apex.items() if other != axis}):
            apex = fewer
    return [
        _cone(problem, apex, axis, end) for axis in apex for end in problem.box[axis] if end != apex[axis]
    ]


def _simple_places(place: Place, box: Box) -> Iterator[Place]:
    """Of the box, near the place. A model in Python holds 0.3 as a double, so that is tried too."""
    for most in _DENOMINATORS:
        simple = {axis: Fraction(float(at)).limit_denominator(most) for axis, at in place.items()}
        for kind in (Fraction, float):
            yield {axis: _snapped(place[axis], rational(kind(simple[axis])), *box[axis]) for axis in place}


def _snapped(at: fmpq, simple: fmpq, low: fmpq, high: fmpq) -> fmpq:
    near = (high - low) * rational(_NEAR)
    return next((c for c in (simple, low, high) if low <= c <= high and abs(c - at) <= near), at)


def _atom(axis: int) -> Atom:
    return next(iter(parameter(axis).terms))


def _vanishes(form: Form, place: Place) -> bool:
    """Exactly, and whatever the other parameters are."""
    return substituted([form], {_atom(axis): Form(at) for axis, at in place.items()})[0].is_zero


def _cone(problem: Problem, apex: Place, axis: int, end: fmpq) -> Cone:
    on_face = {other: Form(end) if other == axis else parameter(other) for other in apex}
    rays = {_atom(other): Form(c) + parameter(axis) * (on_face[other] - Form(c)) for other, c in apex.items()}
    forms = [_deflated(form, axis) for form in substituted(problem.forms, rays)]
    box = problem.box | {axis: (fmpq(0), fmpq(1))}
    return Cone(problem.with_forms(forms)._replace(box=box), apex, axis, end)


def _deflated(form: Form, axis: int) -> Form:
    """Divided by s as often as it vanishes at s = 0."""
    order, slope = 0, form
    while order < _MOST_ORDER and form.terms and _vanishes(slope, {axis: fmpq(0)}):
        order, slope = order + 1, derivative(slope, axis)
    return atom_of(Op.DIV, (form, parameter(axis) ** order), axis) if order else form
