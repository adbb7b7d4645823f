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
from ..relaxations.relaxation import add_cut, add_first_rows, read_multipliers, total_multiplier
from ..tapes.estimates import set_x
from .state import Search, is_on

_NEGLIGIBLE = 0.02  # of the tolerance, as the effect of one cut on the bound
_MOST_ROUNDS = 30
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
            if not is_seeking or samples.members[place].estimate > threshold:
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
    add_first_rows(s.relaxation, s.sets, box, s.reference)


@kernel
def relax(s: Search, box: Vector[Interval], probes: int) -> bool:
    """False if the box is proved to hold no better point."""
    start_relaxation(s, box)
    z, last, idle = s.problem.z, -INF, 0
    for turn in range(_MOST_ROUNDS):
        if not solve_relaxation(s, box):
            return False
        if not s.has_solution or (not is_on(s, Technique.ENVELOPE_ROWS) and turn > 0):
            break
        reached = s.solution[z]
        gap = min(
            box[z].hi - reached,
            1e3 * tolerance_at(s.certifier, reached) if s.certifier.cutoff == INF else INF,
        )
        idle += int(reached - last < s.knobs[0] * gap and not s.is_undersampled)
        last = reached
        if idle > s.knobs[1] or turn + 1 == _MOST_ROUNDS or (s.certifier.cutoff == INF and turn > 3):
            break
        if separate(s, box, probes if is_on(s, Technique.BLANKENSHIP) else -1) == 0:
            break
    return True
