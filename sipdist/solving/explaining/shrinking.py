"""Shrinks a set that is proved infeasible until each member is needed: a deletion filter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from enum import Enum
from typing import Generic, TypeVar

from ...lowering.polling import StoppedError
from ...nodes.boxes import Boxes
from ...nodes.options import SearchOptions
from ...nodes.outcome import NO_NODE_LIMIT, Budget, Outcome
from ...nodes.program import Program
from ...nodes.searcher import Searcher

T = TypeVar("T")

EFFORTS = (2e7, 2e8, 2e9)  # work for one search; a member that stays in doubt gets the next


class Verdict(Enum):
    FEASIBLE = 0
    INFEASIBLE = 1
    UNKNOWN = 2


def search(program: Program, options: SearchOptions, work: float, should_stop: Callable[[], bool]) -> Outcome:
    searcher = Searcher(program, options, should_stop)
    outcome = searcher.search(Boxes.root(program), math.inf, Budget(NO_NODE_LIMIT, work))
    if searcher.was_stopped or should_stop():
        raise StoppedError
    return outcome


def decide(program: Program, work: float, should_stop: Callable[[], bool]) -> Verdict:
    """For a program with no objective. With no point to beat, a box goes only if it is refuted."""
    outcome = search(program, SearchOptions(), work, should_stop)
    if outcome.incumbent is not None:
        return Verdict.FEASIBLE
    return Verdict.UNKNOWN if len(outcome.children) or outcome.stuck_boxes else Verdict.INFEASIBLE


class Shrinking(Generic[T]):
    """`members` stays proved infeasible at every moment, so a stop only leaves it larger.

    A member is `needed` once the others are proved feasible. They stay so as more of them go.
    """

    def __init__(self, members: Iterable[T], test: Callable[[list[T], float], Verdict]) -> None:
        self.members, self._test = list(members), test
        self.needed: set[T] = set()

    def run(self, efforts: Iterable[float] = EFFORTS) -> None:
        for work in efforts:
            if doubtful := [member for member in self.members if member not in self.needed]:
                self._drop(doubtful, work)

    def _drop(self, group: list[T], work: float) -> None:
        """All at once if that can be, or else half by half. So k of n members cost about k log n searches."""
        gone = set(group)
        others = [member for member in self.members if member not in gone]
        verdict = self._test(others, work)
        if verdict is Verdict.INFEASIBLE:
            self.members = others
        elif len(group) > 1:
            self._drop(group[: len(group) // 2], work)
            self._drop(group[len(group) // 2 :], work)
        elif verdict is Verdict.FEASIBLE:
            self.needed |= gone
