"""Phase two: solve the sampled problem, add the violated parameters, and move toward the interior point.

A linear program solves the sampled problem where that is linear, and bounds it from its tangents where
it is not: the local solver then finds the solution at which to take them.
"""

from ..compiler import Interval, Struct, Vector, kernel
from ..compiler.primitives import new, vector
from ..contractors.propagation import propagate
from ..intervals.rounding import INF
from ..linear.polytope import contract_by_combination
from ..points.certify import tolerance_at, try_point
from ..points.local import copy_samples, solve_locally
from ..program import OBJECTIVE
from ..relaxations.lagrangian import find_lagrangian_row
from ..search.bounding import (
    enclose_free_variables,
    has_free_variable,
    modest_middle,
    separate,
    start_relaxation,
)
from ..search.node_loop import cut_objective
from ..search.state import Search
from .phase_one import Interior, find_interior, new_interior

_ROOM = 0.3  # of the tolerance, given up so that the point can be proved feasible
_MOST_IDLE = 12  # iterations in which neither bound closes a share of the gap
_PROGRESS = 0.02


class Exchange(Struct):
    search: Search
    interior: Interior
    is_linear: bool
    is_started: bool
    has_rows: bool  # the polytope is ready to solve
    iterations: int
    idle: int
    gap: float  # when there was last progress
    violation: float  # likewise
    next_proof: float  # the work after which a point is proved even if it cannot close the gap
    candidate: Vector[float]
    uses_outside_solver: bool
    is_waiting: bool  # for the outside solver


@kernel
def new_exchange(s: Search, uses_outside_solver: bool) -> Exchange:
    pool, e = s.problem.pool, new(s.problem.pool, Exchange)
    e.search, e.uses_outside_solver, e.is_linear = s, uses_outside_solver, True
    e.interior, e.candidate = (
        new_interior(pool, s.problem.z + 1, len(s.sets)),
        vector(pool, float, s.problem.z + 1),
    )
    e.gap = e.violation = INF
    for index in range(len(s.sets)):
        e.is_linear &= s.sets[index].function.is_linear
    return e


@kernel
def is_stalled(e: Exchange) -> bool:
    return e.idle > _MOST_IDLE + e.search.problem.z // 2


@kernel
def _solve_sampled_locally(e: Exchange, start: Vector[float]) -> None:
    s = e.search
    if solve_locally(s.local, start, s.sets, 60 + 10 * s.problem.z):
        copy_samples(s.sets, s.local.model.sets, True)
        e.has_rows = False


@kernel
def prepare(e: Exchange, box: Vector[Interval]) -> bool:
    """Makes the polytope ready. False if the box holds no better point."""
    s = e.search
    if not e.is_started:
        e.is_started = True
        if not propagate(s.agenda, s.sets, box, -1):
            return False
        find_interior(e.interior, s, box)
        if not e.is_linear:
            for variable in range(s.problem.z):
                e.candidate[variable] = modest_middle(box[variable])
            _solve_sampled_locally(e, e.candidate)
    if not e.has_rows:
        if not (cut_objective(s, box) and propagate(s.agenda, s.sets, box, -1)):
            return False
        start_relaxation(s, box)
        e.has_rows = True
        if find_lagrangian_row(s.lagrangian, s.sets, box, s.reference):
            return contract_by_combination(s.lagrangian.tangents, box) and cut_objective(s, box)
    return True


@kernel
def _combine(e: Exchange, bound: float) -> float:
    """The convex combination that just cancels the worst violation, and a little more; and its value."""
    s, interior, share = e.search, e.interior, 0.0
    for index in range(OBJECTIVE + 1, len(s.sets)):
        violation = s.sets[index].worst
        if violation > 0.0 and not s.sets[index].function.is_equality:
            share = max(share, violation / (violation - interior.values[index]))
    rise = max(interior.values[OBJECTIVE] - bound, 1e-290)
    share = min(1.0, share + max(0.1 * share, _ROOM * tolerance_at(s.certifier, bound) / rise))
    for variable in range(s.problem.z):
        e.candidate[variable] = s.solution[variable] + share * (interior.x[variable] - s.solution[variable])
    return bound + share * rise + max(s.sets[OBJECTIVE].worst, 0.0)


@kernel
def _seek_point(e: Exchange, cuts: int) -> None:
    s, meter, bound = e.search, e.search.problem.meter, e.search.solution[e.search.problem.z]
    c, began, climber = s.certifier, meter.work, s.certifier.maximizer.climber
    samples, improvements = climber.added, c.improvements
    if e.interior.is_found:
        would_close = _combine(e, bound) < bound + 0.95 * tolerance_at(c, bound)
        if would_close or cuts == 0 or began > e.next_proof:
            try_point(c, s.sets, e.candidate)
            e.next_proof = meter.work + max(5e6, 5.0 * (meter.work - began))
    is_spent = cuts == 0 and climber.added == samples and c.cutoff > bound and not c.is_starved
    if is_spent or (e.idle > 0 and e.idle % 4 == 0 and not e.is_linear):
        if not try_point(c, s.sets, s.solution):
            _solve_sampled_locally(e, s.solution)
        e.idle += 3 * int(is_spent and c.improvements == improvements)


@kernel
def _note_progress(e: Exchange, box: Vector[Interval]) -> None:
    """A bound can rest on a variable's range for long, while the violations fall."""
    s, violation = e.search, 0.0
    for index in range(len(s.sets)):
        violation = max(violation, s.sets[index].worst)
    gap = s.certifier.upper_bound - box[s.problem.z].lo
    has_gained = gap < (1.0 - _PROGRESS) * e.gap or violation < 0.7 * e.violation
    e.idle = 0 if has_gained else e.idle + 1
    e.gap, e.violation = min(e.gap, gap), min(e.violation, violation) if has_gained else e.violation


@kernel
def exchange_samples(e: Exchange, box: Vector[Interval]) -> bool:
    """The rest of an iteration, once the polytope is solved. False if the box holds no better point."""
    s, cutoff = e.search, e.search.certifier.cutoff
    e.iterations += 1
    s.certifier.is_starved = False
    if not cut_objective(s, box):
        return False
    if not s.has_solution:
        e.idle, e.has_rows = e.idle + _MOST_IDLE // 2, False
        return True
    if (
        has_free_variable(box)
        and box[s.problem.z].hi < INF
        and not e.uses_outside_solver
        and e.iterations % 4 == 1
    ):
        if not enclose_free_variables(s, box):
            return False
        e.has_rows = has_free_variable(box)
    _seek_point(e, separate(s, box, 8 + 6 * s.problem.z if s.problem.width == 1 else 8 + 2 * s.problem.z))
    _note_progress(e, box)
    if s.certifier.cutoff < cutoff and has_free_variable(box):
        e.has_rows = False
    return cut_objective(s, box)
