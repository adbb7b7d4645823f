"""The prover for many parameters: bounds from duality, with cuts and branches on the arguments of atoms."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ..multiprecision.doubles import Balls, Floats
from ..multiprecision.rationals import rational
from ..nodes.magnitudes import TINY_WEIGHT
from .duality import Bound, Program, upper_bound
from .envelopes import RAMP
from .evaluation import estimates
from .kinks import is_evident, kinks_of, with_settled_kinks
from .lifting import Lifting, Link, lifted_atoms, with_squares
from .outer import LIMIT, Outer, first_outer
from .problems import GAVE_UP, PROVED, Answer, Attempt, Place, Problem
from .semidefinite import prove_nowhere_positive

_MOST_DEPTH = 400  # rounds of cuts and branches
_INSET = 2.0**-30  # of each side, so that a suspect can be moved onto an equality and stay in the box
_MARGIN = 2.0**-20  # the most of its size by which a limit is tightened, to find a suspect inside it
_NEGLIGIBLE = 2.0**-44  # as a link's relative error, or as a variance
_ROUNDING = 2.0**-30  # of the goal's size: a bound below this may be rounding alone
_LEAST_WEIGHT = 1e-3  # of the greatest, for a link whose rows have no multiplier
_MOST_HALVED_AXES = 3  # with more, halving the box settles too few kinks
_KINKS_AN_AXIS = 12  # with fewer, branching on them costs less than halving
_MOST_HALVINGS = 3  # of each axis, since the kinks may all meet at one point


def prove_on_halves(problem: Problem, depth: int = 0) -> Attempt:
    """The halves cover the box. With a few parameters, each settles many kinks, and tightens the rest."""
    axes = list(problem.box)
    is_worth_halving = len(axes) <= _MOST_HALVED_AXES and depth < _MOST_HALVINGS * len(axes)
    if not (is_worth_halving and len(kinks := kinks_of(problem)) > _KINKS_AN_AXIS * len(axes)):
        return (yield from prove_by_relaxation(problem))
    for half in problem.halves(axes[depth % len(axes)]):
        yield 500 * len(kinks)
        if not (answer := (yield from prove_on_halves(with_settled_kinks(half), depth + 1))).is_proved:
            return answer
    return PROVED


def prove_by_relaxation(problem: Problem) -> Attempt:
    """A node is dropped only if its bound is below zero, and its children cover it."""
    problem = with_squares(problem)
    lifting = Lifting(problem)
    if (root := (yield from first_outer(problem, lifting))) is None:
        return GAVE_UP
    stack = [(root, 0)]
    while stack:
        node, depth = stack.pop()
        if (bound := (yield from upper_bound(node.program))).value < 0:
            continue
        if bound.point is None or depth > _MOST_DEPTH:
            return GAVE_UP
        if (yield from _holds_precisely(problem, node, bound)):
            continue
        if (suspect := (yield from _suspect(problem, node, bound))) is not None:
            return Answer(suspect=suspect)
        if not (children := _children(node, lifting.links, bound, bound.point)):
            return GAVE_UP
        stack += [(child, depth + 1) for child in children]
    return PROVED


def _holds_precisely(problem: Problem, node: Outer, bound: Bound) -> Generator[float, None, bool]:
    """Weak duality again, in Arb, for a bound that only rounding may keep above zero.

    The solver's bound on a worst-case objective can be that sharp.
    """
    goal, radii = abs(node.program.goal.mid), abs(node.program.box.mid) + node.program.box.rad
    if not bound.value < _ROUNDING * (radii @ goal @ radii if goal.ndim == 2 else goal @ radii):
        return False
    is_large = abs(bound.multipliers) > _NEGLIGIBLE * abs(bound.multipliers).max(initial=0)
    lagrangian = node.less(problem.goal, bound.multipliers * is_large)
    if is_evident(problem._replace(goal=lagrangian)):
        return True
    if problem.is_strict or lifted_atoms([lagrangian]):
        return False
    return (yield from prove_nowhere_positive(lagrangian)).is_proved


def _children(node: Outer, links: list[Link], bound: Bound, point: Floats) -> list[Outer]:
    """Cuts if they mend most of what the links add to the bound. Otherwise two parts."""
    arguments = [float(link.argument.mid @ point) for link in links]
    results = np.array([link.result.mid @ point for link in links])
    errors = abs(results - [link.curve.at(at) for link, at in zip(links, arguments, strict=True)])
    errors[~(errors > _NEGLIGIBLE * (1 + abs(results)))] = 0
    weights = np.bincount(node.owners + 1, abs(bound.multipliers[: len(node.owners)]), len(links) + 1)[1:]
    scores = errors * (weights + _LEAST_WEIGHT * weights.max(initial=TINY_WEIGHT))
    if bound.variances is not None and scores.sum() < bound.value / 4 and bound.variances.max() > _NEGLIGIBLE:
        return node.halves(int(np.argmax(bound.variances * (node.program.box.rad / node.first_radii) ** 2)))
    if not scores.any():
        return []
    cut, mended = node, 0.0
    for index in np.flatnonzero(scores).tolist():
        if (link := links[index]).curve is not RAMP:
            at = results[index], arguments[index], 1
            tangents = link.curve.tangents(node.spans[index], arguments[index])
            if deep := [line for line in tangents if np.dot(line, at) > errors[index] / 2]:
                cut, mended = cut.with_lines(index, link, deep), mended + scores[index]
    worst = int(scores.argmax())
    return [cut] if mended > scores.sum() / 2 else cut.branches(worst, links[worst])


def _suspect(problem: Problem, node: Outer, bound: Bound) -> Generator[float, None, Place | None]:
    """The relaxation's own point, or one that is found with the limits a little tighter."""
    for is_last in (False, True):
        if bound.point is None:
            break
        place = {
            axis: min(max(rational(at), low), high)
            for (axis, (low, high)), at in zip(problem.box.items(), bound.point[1:].tolist(), strict=False)
        }
        goal, *values = estimates(problem.forms, place)
        if not goal > 0:
            break
        pairs = list(zip(problem.limits, values, strict=True))
        if all(is_last and abs(v) < _MARGIN if limit.is_equality else v < 0 for limit, v in pairs):
            return place
        if not is_last:
            bound = yield from upper_bound(_tightened(node, bound))
    return None


def _tightened(node: Outer, bound: Bound) -> Program:
    """By no more than costs a quarter of the bound, to first order."""
    program, count, radii = node.program, len(node.owners), node.program.box.rad
    sizes = np.r_[abs(program.rows.mid) @ radii, [radii @ abs(m.mid) @ radii for m in program.matrices]]
    sizes[:count] *= node.owners == LIMIT
    sizes *= ~program.is_equality
    margins = sizes * min(_MARGIN, bound.value / (4 * sizes @ bound.multipliers + TINY_WEIGHT))
    first, inset = np.eye(len(radii))[0], _INSET * radii * program.is_equality.any()
    corners = (Balls(margin * np.outer(first, first)) for margin in margins[count:])
    return program._replace(
        rows=program.rows + Balls(np.outer(margins[:count], first)),
        matrices=[matrix + corner for matrix, corner in zip(program.matrices, corners, strict=True)],
        low=program.low + inset,
        high=program.high - inset,
    )
