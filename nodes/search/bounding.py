"""Solves a box's relaxation, with a round of cuts and new samples at each solution."""

from ..compiler import Interval, Vector, kernel
from ..intervals.arithmetic import clip, holds, middle
from ..intervals.rounding import INF
from ..linear.polytope import contract_by_multipliers, coordinate, minimize, read_solution, reset
from ..linear.simplex import Status
from ..options import Technique
from ..parameters.ascent import seek_violations
from ..parameters.samples import estimate_samples
from ..points.certify import tolerance_at
from ..program import OBJECTIVE
from ..relaxations.relaxation import (
    add_cut,
    add_first_rows,
    add_rows_of_kind,
    read_multipliers,
    total_multiplier,
)
from ..tapes.estimates import set_x
from .effort import begin, make_due, settle
from .state import Search, is_on

_NEGLIGIBLE = 0.02  # of the tolerance, as the effect of one cut on the bound
_MOST_ROUNDS = 30
_ROUNDS_WITH_NO_POINT = 3
_PROBES = 4
_SHARE = Interval(0.0, 1.0)
WIDE, MODERATE = 1e4, 30.0  # for `modest_middle`


@kernel
def modest_middle(ends: Interval, widest: float) -> float:
    """The middle, unless the range is so many times its nearer end that the other may stand for infinity."""
    anchor = clip(0.0, ends)
    reach = max(1.0, abs(anchor))
    near = Interval(max(ends.lo, anchor - reach), min(ends.hi, anchor + reach))
    return middle(ends if ends.hi - ends.lo <= widest * reach else near)


@kernel
def choose_reference(s: Search, box: Vector[Interval]) -> None:
    """The incumbent, if it is in the box, since tangents there are the ones that can close the gap."""
    best, is_inside = s.certifier.best.x, s.certifier.improvements > 0
    for variable in range(s.problem.z):
        is_inside &= holds(box[variable], best[variable])
    for variable in range(s.problem.z + 1):
        s.reference[variable] = (
            clip(best[variable], box[variable]) if is_inside else modest_middle(box[variable], WIDE)
        )


@kernel
def separate(s: Search, box: Vector[Interval], probes: int) -> int:
    """Adds cuts that the solution violates, and counts them. Unless `probes` is -1, it seeks new samples."""
    x, added, s.is_undersampled = s.solution, 0, False
    negligible = _NEGLIGIBLE * tolerance_at(s.certifier, x[s.problem.z])
    for index in range(len(s.sets)):
        samples, function = s.sets[index], s.sets[index].function
        samples.worst = 0.0
        if function.has_row or (function.width > 0 and not samples.may_be_active):
            continue
        weight = 1.0 if index == OBJECTIVE else total_multiplier(samples)
        threshold = negligible / weight if weight * 1e3 > negligible else 0.0
        may_cut = function.is_linear or is_on(s, Technique.ENVELOPE_ROWS)
        is_seeking = function.width > 0 and probes >= 0
        if is_seeking:
            known = estimate_samples(samples, x)
            samples.worst = seek_violations(
                s.certifier.maximizer.climber,
                samples,
                probes + int(probes > 0) * int(s.knobs[18] * len(function.tape.variables)),
                threshold,
                0.2 * threshold,
            )
            s.is_undersampled |= samples.worst > max(s.knobs[17] * known, 10.0 * threshold)
        else:
            set_x(function.tape, x)
        for place in range(samples.count):
            if may_cut and (not is_seeking or samples.members[place].estimate > threshold):
                added += int(add_cut(s.relaxation, samples, place, box, x, threshold))
            samples.worst = max(samples.worst, samples.members[place].estimate)
    return added


@kernel
def solve_relaxation(s: Search, box: Vector[Interval]) -> bool:
    """Minimizes z over the rows so far, and contracts the box by the multipliers. False if it is empty."""
    polytope = s.relaxation.polytope
    status = minimize(polytope, s.problem.z)
    s.has_solution = status == Status.OPTIMAL
    if status != Status.FAILED and not contract_by_multipliers(polytope, status, box):
        return False
    if s.has_solution:
        read_multipliers(polytope, s.sets)
        read_solution(polytope, box, s.solution)
        s.solution[s.problem.z] = coordinate(polytope, s.problem.z)
    return True


@kernel
def start_relaxation(s: Search, box: Vector[Interval]) -> None:
    """The program's z may go below the box's, so that its multipliers show what holds the bound back."""
    z = s.problem.z
    choose_reference(s, box)
    reset(s.relaxation.polytope, box, s.reference)
    lp = s.relaxation.polytope.lp
    lp.lower[z] = min(lp.lower[z], max(-1e9, lp.lower[z] - 10.0))
    add_first_rows(s.relaxation, s.sets, s.reference, is_on(s, Technique.ENVELOPE_ROWS))


@kernel
def open_gap(s: Search, box: Vector[Interval]) -> float:
    """How far the relaxation's bound must rise to close the box."""
    bound = s.solution[s.problem.z]
    return clip(box[s.problem.z].hi - bound, Interval(1e-200, 10.0 + 10.0 * abs(bound)))


@kernel
def _cut_rounds(s: Search, box: Vector[Interval]) -> bool:
    """They go on while the bound closes a good share of the gap, or the samples prove too few."""
    z, s.is_undersampled = s.problem.z, False
    for turn in range(_MOST_ROUNDS if s.certifier.cutoff < INF else _ROUNDS_WITH_NO_POINT):
        bound, gap = s.solution[z], open_gap(s, box)
        if not s.has_solution or separate(s, box, _PROBES if is_on(s, Technique.BLANKENSHIP) else -1) == 0:
            break
        if not solve_relaxation(s, box):
            return False
        if s.solution[z] - bound < s.knobs[0] * gap and not s.is_undersampled and turn >= s.knobs[1]:
            break
    return True


@kernel
def _add_kind_of_rows(s: Search, box: Vector[Interval], technique: int) -> bool:
    """With no envelope rows to fall back on, the other kinds are always due."""
    if not is_on(s, Technique.ENVELOPE_ROWS):
        make_due(s.effort, technique)
    if not (s.has_solution and begin(s.effort, technique)):
        return True
    bound, gap = s.solution[s.problem.z], open_gap(s, box)
    add_rows_of_kind(s.relaxation, s.sets, box, technique)
    is_alive = solve_relaxation(s, box)
    settle(s.effort, technique, s.knobs[19] * (clip((s.solution[s.problem.z] - bound) / gap, _SHARE) if is_alive else 1.0))
    return is_alive


@kernel
def relax(s: Search, box: Vector[Interval]) -> bool:
    """False if the box is proved to hold no better point."""
    start_relaxation(s, box)
    return (
        solve_relaxation(s, box)
        and _cut_rounds(s, box)
        and _add_kind_of_rows(s, box, Technique.AFFINE_ROWS)
        and _add_kind_of_rows(s, box, Technique.TAYLOR_ROWS)
    )
