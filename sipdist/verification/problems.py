"""What a prover is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from typing import NamedTuple

from flint import fmpq

from ..multiprecision.rationals import rational
from .forms import Atom, Form, substituted

Box = dict[int, tuple[fmpq, fmpq]]  # by axis
Place = dict[int, fmpq]


class Limit(NamedTuple):
    """A restriction: `form <= 0`, or `form == 0`."""

    form: Form
    is_equality: bool = False


class Problem(NamedTuple):
    """Is the goal at most zero, or below zero if strict, on the part of the box where the limits hold?

    Only points at which the goal and the limits are defined count.
    """

    goal: Form
    limits: tuple[Limit, ...]
    box: Box
    is_strict: bool = False

    @property
    def forms(self) -> list[Form]:
        return [self.goal, *(limit.form for limit in self.limits)]

    def with_forms(self, forms: list[Form]) -> Problem:
        limits = tuple(Limit(form, old.is_equality) for form, old in zip(forms[1:], self.limits, strict=True))
        return self._replace(goal=forms[0], limits=limits)

    def substituted(self, replacements: Mapping[Atom, Form]) -> Problem:
        return self.with_forms(substituted(self.forms, replacements))

    def trimmed(self) -> Problem:
        """Without the axes that nothing holds."""
        axes = frozenset[int]().union(*(form.axes for form in self.forms))
        return self._replace(box={axis: self.box[axis] for axis in sorted(axes)})

    def halves(self, axis: int) -> list[Problem]:
        low, high = self.box[axis]
        cut = (low + high) / 2
        return [self._replace(box=self.box | {axis: side}) for side in ((low, cut), (cut, high))]


class Answer(NamedTuple):
    """A suspect is a guess at a counterexample. With neither a proof nor a suspect, the prover gave up."""

    is_proved: bool = False
    suspect: Place | None = None


PROVED, GAVE_UP = Answer(True), Answer()
Attempt = Generator[float, None, Answer]  # it pauses often, with the work that `racing.py` counts


def middle(box: Box) -> Place:
    return {axis: (low + high) / 2 for axis, (low, high) in box.items()}


def place_in(box: Box, coordinates: list[float]) -> Place:
    """The coordinates run from -1 to 1 along each side."""
    return {
        axis: (low + high + (high - low) * rational(min(max(at, -1.0), 1.0))) / 2
        for (axis, (low, high)), at in zip(box.items(), coordinates, strict=True)
    }
