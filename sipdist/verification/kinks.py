"""Simplifies a problem on its box, and parts it into smooth cases."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

from flint import fmpq

from ..multiprecision.intervals import ZERO
from ..nodes.operations import Op
from .evaluation import over_box
from .forms import KINKS, Atom, Form, atoms_below, branches, parameter, rewritten
from .problems import Limit, Problem

_MOST_PASSES = 4  # over the kinks, between pauses; a chain of them might take one for each


def kinks_of(problem: Problem) -> list[Atom]:
    return [atom for atom in atoms_below(problem.forms) if atom.operation in KINKS]


def is_evident(problem: Problem) -> bool:
    """Whether one evaluation in intervals proves it. That needs no margin for a sum of squares."""
    value = over_box([problem.goal], problem.box).of(problem.goal)
    return value < ZERO if problem.is_strict else value <= ZERO


def with_active_limits(problem: Problem) -> Problem | None:
    """Without those that hold on all of the box. None if one holds nowhere in it."""
    values, active = over_box(problem.forms[1:], problem.box), []
    for limit in problem.limits:
        value = abs(values.of(limit.form)) if limit.is_equality else values.of(limit.form)
        if value > ZERO:
            return None
        if not value <= ZERO:
            active.append(limit)
    return problem._replace(limits=tuple(active))


def with_settled_kinks(problem: Problem) -> Problem:
    """Each kink whose test keeps its sign on the box gives way to its branch. That may settle others."""
    for _ in range(_MOST_PASSES):
        if not (sides := _settled_sides(problem)):
            break
        problem = problem.with_forms(rewritten(problem.forms, partial(_branch, sides)))
    return problem


def _settled_sides(problem: Problem) -> dict[Atom, bool]:
    """For each kink whose test keeps its sign: whether that is above zero."""
    tests = {kink: branches(kink.operation, kink.operands)[0] for kink in kinks_of(problem)}
    values = over_box(list(tests.values()), problem.box)
    ranges = {kink: values.of(test) for kink, test in tests.items()}
    return {kink: value > ZERO for kink, value in ranges.items() if value <= ZERO or value > ZERO}


def _branch(sides: dict[Atom, bool], atom: Atom, operands: tuple[Form, ...]) -> Form | None:
    return branches(atom.operation, operands)[2 if sides[atom] else 1] if atom in sides else None


def cut_at_switch(problem: Problem) -> list[Problem]:
    """If some kinks switch at a number of one axis: the parts before, at and after the middle such number.

    Before and after it, each test that is zero there has one sign. Those parts are taken with their ends,
    which only adds points. If no conditional switches there, nothing jumps, and the ends are enough.
    """
    switches: dict[tuple[int, fmpq], dict[Atom, bool]] = defaultdict(dict)  # whether each test rises
    for kink in kinks_of(problem):
        test = branches(kink.operation, kink.operands)[0]
        for atom, weight in test.terms.items() if len(test.terms) == 1 else ():
            if not atom.operands and type(at := -test.constant / weight) is fmpq:
                switches[atom.payload, at][kink] = weight > 0
    places = sorted((axis, at) for axis, at in switches if problem.box[axis][0] <= at <= problem.box[axis][1])
    if not places:
        return []
    axis, at = places[len(places) // 2]
    rises, (low, high), parts = switches[axis, at], problem.box[axis], []
    for side, is_after in ((low, at), False), ((at, high), True):
        if side[0] < side[1]:
            sides = {kink: does_rise == is_after for kink, does_rise in rises.items()}
            part = problem.with_forms(rewritten(problem.forms, partial(_branch, sides)))
            parts.append(part._replace(box=problem.box | {axis: side}))
    if not parts or any(kink.operation is Op.CONDITIONAL for kink in rises):
        part = problem.substituted(dict.fromkeys(parameter(axis).terms, Form(at)))
        parts.append(part._replace(box=problem.box | {axis: (at, at)}))
    return parts


def cases(problem: Problem) -> list[Problem]:
    """The problem on each side of its last kink, with that side as one more limit.

    The last lies in no branch of another, so its test is defined at each point that counts. That point is
    then in the case whose branch has the kink's value there.
    """
    kink = kinks_of(problem)[-1]
    test, at_most_zero, above_zero = branches(kink.operation, kink.operands)
    return [
        problem._replace(limits=(*problem.limits, Limit(side))).substituted({kink: branch})
        for side, branch in ((test, at_most_zero), (-test, above_zero))
    ]
