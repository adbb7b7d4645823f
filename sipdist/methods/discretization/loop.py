"""The loop of Blankenship and Falk: bound, find the worst parameters, seek a point, extend the samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...nodes.outcome import Incumbent
from ...nodes.program import OBJECTIVE, Floats
from ...scheduler.state import UNBOUNDED_BELOW
from .context import Context
from .cuts import Cut, united
from .sampled import confined

if TYPE_CHECKING:
    from ...run import Found, Run

_PATIENCE = 8  # iterations in a row that find no violation and move no bound
_UNBOUNDED_SHARE = 500  # with free variables and no bound yet, the node limit is divided by this
_LOOSENESS = 1e-7
_FARTHEST = 1e100


class Step(NamedTuple):
    """What a rule extends the samples from."""

    point: Floats  # solves the sampled problem
    value: float
    worst: list[Cut]  # the Blankenship-Falk points there


class Rule(NamedTuple):
    extend: Callable[[Context, Step], list[Cut]]  # gives all the cuts of the next iteration
    seek_points: Callable[[Context], None] | None = None  # in place of the local solver


def iterate(run: Run, rule: Rule) -> None:
    if run.program.cell_width == 0:  # with nothing to sample, the first sampled problem is the program
        run.iterations = 1
        run.search()
        return
    context = Context(run)
    with np.errstate(all="ignore"):
        _sample_objective(context)
        while not run.is_over() and context.memory.idle_iterations < _PATIENCE:
            if rule.seek_points:
                rule.seek_points(context)
            _take_step(context, rule)
    if run.lower_bound < context.closing_bound and run.upper_bound >= UNBOUNDED_BELOW:
        run.log(f"{run.method} has not closed the gap. The method auto may do better (--method auto)")


def _sample_objective(context: Context) -> None:
    """A worst-case objective has no lower bound until it has a sample."""
    if context.sampler.is_minmax and not context.memory.cuts:
        box = context.run.program.inner_variables[:-1]
        middle = np.where(np.isfinite(box).all(axis=1), 0.5 * box[:, 0] + 0.5 * box[:, 1], 0.0)
        found = context.lower_level.worst_cases(np.append(middle, -math.inf), [OBJECTIVE])
        context.add([worst.cut for worst in found])


def _take_step(context: Context, rule: Rule) -> None:
    run, memory = context.run, context.memory
    before = run.lower_bound, run.upper_bound, memory.node_limit
    solution = _bound(context)
    is_violated = False
    if solution:
        point = context.point_of(solution)
        context.certify(point)
        if not rule.seek_points and not run.is_over():
            context.certify_nearby(point)
        if run.is_over():
            return
        found = context.worst_cases(point)
        is_violated = any(worst.violation > 0.0 for worst in found)
        is_violated &= _extend(context, rule, Step(point, solution.value, [worst.cut for worst in found]))
    elif run.is_over():
        return
    has_moved = is_violated or before != (run.lower_bound, run.upper_bound, memory.node_limit)
    memory.idle_iterations = 0 if has_moved else memory.idle_iterations + 1
    memory.pruning_bound = run.upper_bound


def _bound(context: Context) -> Incumbent | None:
    """Solves the sampled problem globally, and gives the run its lower bound."""
    run, memory = context.run, context.memory
    has_free_variables = bool(np.isinf(run.program.outer_variables[:-1]).any())
    may_be_unbounded = has_free_variables and run.lower_bound == -math.inf
    node_limit = memory.node_limit // (_UNBOUNDED_SHARE if may_be_unbounded else 1)
    found = context.minimize(
        context.sampler.bounding_problem(memory.cuts),
        lower_bound=-math.inf if memory.fallback else run.lower_bound,
        stop_above=context.closing_bound,
        node_limit=node_limit,
    )
    is_cut_short = run.is_over()
    run.prove(found.lower_bound)
    run.iterations += (
        not is_cut_short or (run.lower_bound >= context.closing_bound > -math.inf and found.nodes > 0)
    )
    if run.is_over() or found.is_finished:
        return found.incumbent
    return _settle_for_less(context, found, node_limit)


def _settle_for_less(context: Context, found: Found, node_limit: int) -> Incumbent | None:
    """A point to go on from, though the sampled problem is unbounded, too hard, or has no interior."""
    run, memory, solution = context.run, context.memory, found.incumbent
    if solution:
        context.certify(context.point_of(solution))
    if solution is None or found.lower_bound == -math.inf:
        loose = context.sampler.bounding_problem(memory.cuts, 0.0 if solution else -_LOOSENESS)
        window = confined(loose, run.program.variable_count, memory.reach)
        solution = context.minimize(window, node_limit=node_limit).incumbent or solution
        memory.reach = min(2.0 * memory.reach, _FARTHEST)
    is_cut_off = solution and any(w.violation > 0.0 for w in context.worst_cases(context.point_of(solution)))
    if found.nodes >= node_limit and not is_cut_off and not run.is_over():
        memory.node_limit = min(4 * memory.node_limit, 2**60)
    return solution


def _extend(context: Context, rule: Rule, step: Step) -> bool:
    """Whether the worst parameters are new.

    A rule's points are on trial. Unless they raised the bound by a margin, those of Blankenship and Falk
    come back, so that every method converges where that one does.
    """
    memory = context.memory
    has_failed = bool(memory.fallback) and step.value < memory.value + context.margin(memory.value)
    is_new = len(united(memory.cuts, step.worst)) > len(memory.cuts)
    plain = united(memory.fallback if has_failed else [], memory.cuts, step.worst)
    chosen = plain if has_failed else united(rule.extend(context, step))
    memory.cuts, memory.value = chosen, max(memory.value, step.value)
    memory.fallback = plain if len(united(chosen, plain)) > len(chosen) else []
    return is_new
