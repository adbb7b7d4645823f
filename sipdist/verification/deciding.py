"""Decides one condition: by the interval search, which takes anything, and by provers that use structure."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING

from ..modelling.domains import Condition
from ..modelling.expressions import Expression
from ..modelling.formulas import Point
from ..modelling.series.reexpansion import reexpanded
from ..modelling.terms import PARAMETERS, topological
from ..nodes.operations import Op
from .racing import race
from .restrictions import Restriction, axes_of, connected
from .search import Outcome, Search

if TYPE_CHECKING:
    from .translation import Translation

_OPEN = Outcome("undecided", {}, is_final=False)
_OPENING = 3000  # work for the search alone. It settles many a small condition before FLINT is imported.
_HEAD_START = 20_000  # work for the provers alone, and besides as much as this many boxes of the search:
_HEAD_START_BOXES = 10


class Referee:
    def __init__(self, x: list[float], restrictions: list[Restriction]) -> None:
        self.point = Point(x)
        self._x, self._restrictions = x, restrictions

    @cached_property
    def _translation(self) -> Translation:
        from .translation import Translation  # FLINT is slow to import

        return Translation(self._x)

    def decide(self, condition: Condition[Expression]) -> Iterator[Outcome]:
        """Yields the outcome so far at each pause, and then the final one."""
        if not condition.expression.holds & PARAMETERS and condition.holds(
            self.point.constant(condition.expression)
        ):
            yield Outcome("verified", {})
            return
        condition = condition._replace(expression=reexpanded(condition.expression))
        restrictions = connected(self._restrictions, axes_of(condition.expression))
        search = cache(lambda: Search(condition, restrictions, self.point))
        work = _work_of_a_box([condition.expression, *(r.condition.expression for r in restrictions)])
        searching, latest = _searching(search, work), _OPEN
        attempts = [self._proving(condition, restrictions, search), searching]
        opening = islice(searching, 2 * (_OPENING // work))  # a box yields its work and an outcome
        for step in chain(opening, race(attempts, _HEAD_START + _HEAD_START_BOXES * work)):
            if isinstance(step, Outcome):
                latest = step
                if step.verdict != "undecided":
                    break
            yield latest._replace(is_final=False)
        yield latest

    def _proving(
        self, condition: Condition[Expression], restrictions: list[Restriction], search: Callable[[], Search]
    ) -> Iterator[float | Outcome]:
        """A suspect counts only once the search has checked it, on the model's own expressions."""
        from .provers import prove_by_structure

        answer = yield from prove_by_structure(condition, restrictions, self._translation)
        if answer.is_proved:
            yield Outcome("verified", {})
        elif answer.suspect is not None:
            suspect = {axis: Fraction(int(at.p), int(at.q)) for axis, at in answer.suspect.items()}
            if (counterexample := search().refute(suspect)) is not None:
                yield counterexample


def _searching(search: Callable[[], Search], work: int) -> Iterator[float | Outcome]:
    """Not set up before its first turn, which a large condition may never need."""
    for outcome in search().run():
        yield outcome
        yield work


def _work_of_a_box(roots: list[Expression]) -> int:
    """Each term has a Hessian."""
    nodes = [node for node in topological(roots) if node.holds & PARAMETERS]
    count = sum(node.operation is Op.PARAMETER for node in nodes)
    return 30 + 5 * len(nodes) * (count + 1) * (count + 2)
