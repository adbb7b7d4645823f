"""A sum over disjoint parameters: its greatest value is the sum of those of its parts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

from flint import arb

from ..multiprecision.balls import Number
from ..multiprecision.rationals import rational
from .evaluation import estimates, over_box
from .forms import Atom, Form
from .problems import GAVE_UP, PROVED, Answer, Attempt, Limit, Place, Problem, middle

_MOST_PASSES = 32  # in each, some part's best value rises by its share of the slack


def parts_of(problem: Problem) -> list[Problem]:
    """Their goals add up to the problem's, less its constant. No limit or atom joins two of them."""
    groups: dict[int, frozenset[int]] = {}  # by axis
    for axes in [*(atom.axes for atom in problem.goal.terms), *(form.axes for form in problem.forms[1:])]:
        joined = axes.union(*{groups.get(axis, axes) for axis in axes})
        groups |= dict.fromkeys(joined, joined)
    terms: dict[frozenset[int], dict[Atom, Number]] = defaultdict(dict)
    limits: dict[frozenset[int], list[Limit]] = defaultdict(list)
    for atom, weight in problem.goal.terms.items():
        terms[groups[min(atom.axes)]][atom] = weight
    for limit in problem.limits:
        if limit.form.axes:
            limits[groups[min(limit.form.axes)]].append(limit)
    return [
        Problem(Form(0, own), tuple(limits[group]), problem.box).trimmed() for group, own in terms.items()
    ]


def prove_by_parts(problem: Problem, prove: Callable[[Problem], Attempt]) -> Attempt:
    """Each part is held to a level: its best known value, and a share of the slack that those leave.

    A part that passes its level gives a better value. The proof is that the proved levels add up to less than
    the constant allows, so the values may be any guesses.
    """
    parts, place = parts_of(problem), Place()
    best, proved = [-math.inf] * len(parts), [math.inf] * len(parts)
    for _ in range(_MOST_PASSES):
        if (slack := -float(problem.goal.constant) - sum(best)) <= 0:
            return Answer(suspect=place)
        for index, part in enumerate(parts):
            level = best[index] + slack / (len(parts) + 1) if slack < math.inf else _below_all(part)
            if not math.isfinite(level):
                return GAVE_UP
            if level < proved[index]:
                answer = yield from prove(part._replace(goal=part.goal - Form(rational(level))))
                if answer.is_proved:
                    proved[index] = level
                elif answer.suspect is None:
                    return GAVE_UP
                else:
                    place |= middle(part.box) | answer.suspect
                    best[index] = estimates([part.goal], place)[0]
        if sum(map(arb, proved), problem.goal.constant) < 0:
            return PROVED
    return GAVE_UP


def _below_all(part: Problem) -> float:
    least = over_box([part.goal], part.box).of(part.goal).low_float
    return least - abs(least)
