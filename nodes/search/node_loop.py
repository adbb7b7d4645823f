"""One box, from what it inherits to the point where it is split."""

from ..chance import uniform
from ..compiler import Interval, Vector, kernel
from ..compiler.primitives import copy, part
from ..contractors.acid import shave
from ..contractors.first_order import first_order_test
from ..contractors.propagation import enclose_all, has_narrowed, propagate
from ..intervals.arithmetic import clip
from ..intervals.libm import c_log
from ..linear.hull import contract_to_hull
from ..linear.polytope import contract_by_combination
from ..meter import must_stop
from ..options import Technique
from ..parameters.ascent import spread_samples
from ..points.certify import try_point
from ..points.linear_searches import try_corner_restriction, try_directional_search, try_midpoint
from ..points.local import copy_samples, solve_locally
from ..relaxations.lagrangian import find_lagrangian_row
from ..relaxations.relaxation import score_errors
from .bounding import MODERATE, WIDE, choose_reference, modest_middle, open_gap, relax
from .branching import find_smears
from .effort import begin, make_due, settle
from .free_variables import enclose_free_variables, has_free_variable
from .pavings import refine_pavings
from .state import Search, is_on

_MOST_TURNS = 25
_NEW_INCUMBENT = 20.0  # nodes that one is taken to save


@kernel
def cut_objective(s: Search, box: Vector[Interval]) -> bool:
    """Removes what cannot beat the incumbent by the tolerance, and remembers the bound on that."""
    ends, cutoff = box[s.problem.z], s.certifier.cutoff
    if ends.hi >= cutoff:
        s.cut_bound = min(s.cut_bound, max(ends.lo, cutoff))
        box[s.problem.z] = Interval(ends.lo, cutoff)
    return ends.lo < cutoff


@kernel
def _halvings(s: Search, old: Vector[Interval], box: Vector[Interval]) -> float:
    """How many times the box has been halved in its curved variables."""
    total = 0.0
    for variable in range(s.problem.z):
        if s.problem.is_curved[variable] and has_narrowed(old[variable], box[variable], 0.98):
            ratio = (old[variable].hi - old[variable].lo) / (box[variable].hi - box[variable].lo)
            total += c_log(clip(ratio, Interval(1.0, 16.0))) / c_log(2.0)
    return total


@kernel
def _settle_contraction(
    s: Search, technique: int, old: Vector[Interval], box: Vector[Interval], is_alive: bool
) -> bool:
    settle(
        s.effort, technique, min(s.knobs[5] * _halvings(s, old, box), s.knobs[6]) if is_alive else s.knobs[6]
    )
    return is_alive


@kernel
def _propagate(s: Search, box: Vector[Interval]) -> bool:
    return (
        propagate(s.agenda, s.sets, box, -1)
        if is_on(s, Technique.PROPAGATION)
        else enclose_all(s.sets, box) and _bound_objective(s, box)
    )


@kernel
def _bound_objective(s: Search, box: Vector[Interval]) -> bool:
    return propagate(s.agenda, part(s.sets, 0, 1), box, -1)


@kernel
def _shave(s: Search, box: Vector[Interval]) -> bool:
    if not begin(s.effort, Technique.ACID):
        return True
    copy(s.earlier, box, len(box))
    find_smears(s, box)
    is_alive = shave(s.shaver, s.agenda, s.sets, box, s.smears) and _propagate(s, box)
    return _settle_contraction(s, Technique.ACID, s.earlier, box, is_alive)


@kernel
def _bound_to_second_order(s: Search, box: Vector[Interval]) -> bool:
    if not begin(s.effort, Technique.SECOND_ORDER):
        return True
    copy(s.earlier, box, len(box))
    choose_reference(s, box)
    is_alive = not find_lagrangian_row(s.lagrangian, s.sets, box, s.reference) or (
        contract_by_combination(s.lagrangian.tangents, box) and cut_objective(s, box)
    )
    return _settle_contraction(s, Technique.SECOND_ORDER, s.earlier, box, is_alive)


@kernel
def _contract_to_hull(s: Search, box: Vector[Interval]) -> bool:
    if not (s.has_solution and s.relaxation.polytope.is_solved and begin(s.effort, Technique.POLYTOPE_HULL)):
        return True
    copy(s.earlier, box, len(box))
    is_alive = contract_to_hull(s.relaxation.polytope, box, s.problem.is_curved, s.ends_done)
    return _settle_contraction(s, Technique.POLYTOPE_HULL, s.earlier, box, is_alive)


@kernel
def _run_local_solver(s: Search, box: Vector[Interval]) -> bool:
    """By turns from near the middle of the box, and from the relaxation's solution."""
    start = s.reference
    for variable in range(s.problem.z):
        centre, ends = (
            modest_middle(box[variable], MODERATE if s.local_runs % 6 == 0 else WIDE),
            box[variable],
        )
        reach = min(ends.hi - ends.lo, 2.0 * max(1.0, abs(centre))) * (0.05 if s.local_runs == 0 else 0.5)
        start[variable] = clip(centre + reach * (uniform(s.problem.chance) - 0.5), ends)
    if s.has_solution and s.local_runs % 3 != 0:
        start = s.solution
    s.local_runs += 1
    has_improved = solve_locally(s.local, start, s.sets, 40 + 8 * s.problem.z)
    if has_improved:
        copy_samples(s.sets, s.local.model.sets, True)
    return has_improved


@kernel
def seek_last_point(s: Search, box: Vector[Interval]) -> None:
    """In a box that is too small to split, whatever the searches have lately gained."""
    choose_reference(s, box)
    if not try_point(s.certifier, s.sets, s.reference) and is_on(s, Technique.LOCAL_SOLVER):
        solve_locally(s.local, s.reference, s.sets, 20)


@kernel
def _seek_point(s: Search, box: Vector[Interval], may_solve: bool) -> None:
    """By the local solver, and at the relaxation's solution."""
    if may_solve and begin(s.effort, Technique.LOCAL_SOLVER):
        has_improved = _run_local_solver(s, box)
        settle(s.effort, Technique.LOCAL_SOLVER, _NEW_INCUMBENT * has_improved)
        if has_improved:
            make_due(s.effort, Technique.LOCAL_SOLVER)
            return
    if s.has_solution and try_point(s.certifier, s.sets, s.solution):
        make_due(s.effort, Technique.LOCAL_SOLVER)


@kernel
def _search_linearly(s: Search, box: Vector[Interval]) -> None:
    """These take over the relaxation's polytope."""
    target, improvements = s.solution if s.has_solution else s.reference, s.certifier.improvements
    if begin(s.effort, Technique.MIDPOINT):
        settle(s.effort, Technique.MIDPOINT, _NEW_INCUMBENT * try_midpoint(s.points, s.sets, box, target))
    if s.has_solution and begin(s.effort, Technique.DIRECTIONAL_SEARCH):
        has_improved = try_directional_search(s.points, s.sets, box, target)
        settle(s.effort, Technique.DIRECTIONAL_SEARCH, _NEW_INCUMBENT * has_improved)
    if begin(s.effort, Technique.CORNER_RESTRICTION):
        has_improved = try_corner_restriction(s.points, s.sets, box, s.paving, target)
        settle(s.effort, Technique.CORNER_RESTRICTION, _NEW_INCUMBENT * has_improved)
    if s.certifier.improvements > improvements:
        make_due(s.effort, Technique.LOCAL_SOLVER)


@kernel
def _use_pavings(s: Search, box: Vector[Interval]) -> bool:
    """A paving is refined only when the first-order test is due too, or on its own small share."""
    if s.paving.count > 0 and begin(s.effort, Technique.PAVING):
        copy(s.before, box, len(box))
        if not _settle_contraction(s, Technique.PAVING, s.before, box, refine_pavings(s, box)):
            return False
    if not begin(s.effort, Technique.FIRST_ORDER):
        return True
    copy(s.before, box, len(box))
    is_alive = first_order_test(s.first_order, s.problem, box, s.paving)
    if not is_alive:
        s.effort.credits[Technique.PAVING] += s.effort.node_cost
    return _settle_contraction(s, Technique.FIRST_ORDER, s.before, box, is_alive)


@kernel
def _is_worth_repeating(s: Search, box: Vector[Interval], cutoff: float) -> bool:
    is_newly_bounded = has_free_variable(s.before) and not has_free_variable(box)
    return s.certifier.cutoff < cutoff or is_newly_bounded or _halvings(s, s.before, box) > s.knobs[7]


@kernel
def _turn(s: Search, box: Vector[Interval], depth: int, turn: int) -> bool:
    """One pass of propagation, relaxation, the search for a point, and hull contraction."""
    s.has_solution = False
    if not (cut_objective(s, box) and _propagate(s, box)):
        return False
    if turn == 0 and depth > 0 and not _shave(s, box):
        return False
    copy(s.before, box, len(box))
    if is_on(s, Technique.RELAXATION) and not relax(s, box):
        return False
    if s.has_solution and is_on(s, Technique.ERROR_BRANCHING):
        score_errors(s.sets, s.solution, s.knobs[11] * open_gap(s, box), s.scores)
    cutoff = s.certifier.cutoff
    _seek_point(s, box, turn == 0 or depth == 0)
    if s.certifier.cutoff < cutoff:
        make_due(s.effort, Technique.SECOND_ORDER)
        return True
    if is_on(s, Technique.RELAXATION) and has_free_variable(box):
        return enclose_free_variables(s, box)
    return _bound_to_second_order(s, box) and _contract_to_hull(s, box)


@kernel
def process(s: Search, box: Vector[Interval], depth: int) -> bool:
    """Contracts the box and improves the incumbent. False if nothing in the box is left to search."""
    for index in range(len(s.sets) if depth == 0 else 0):
        spread_samples(s.certifier.maximizer.climber, s.sets[index])
    for turn in range(_MOST_TURNS):
        cutoff = s.certifier.cutoff
        if not _turn(s, box, depth, turn):
            return False
        if must_stop(s.problem.meter) or not _is_worth_repeating(s, box, cutoff):
            break
    if not cut_objective(s, box):
        return False
    _search_linearly(s, box)
    return cut_objective(s, box) and _use_pavings(s, box) and cut_objective(s, box)
