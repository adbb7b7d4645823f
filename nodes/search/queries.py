"""What `Searcher` asks outside a slice: the proof of a point, a tighter report, and the like."""

from ..clock import clear_stop
from ..compiler import Matrix, Vector, entry
from ..compiler.primitives import copy
from ..intervals.arithmetic import middle
from ..intervals.rounding import INF
from ..parameters.membership import prove_member
from ..points.certifier import Certificate, move_to, set_upper_bound
from ..points.certify import prove_trial, sharpen
from .state import Search

_ATTEMPTS = 4  # at one proof, each with more work

# Work for each constraint's final bound. More makes the report tighter, and later.
_SHARPENING_SHARE = 0.05  # of the work so far
_LEAST_SHARPENING, _MOST_SHARPENING = 2e4, 2e7


@entry
def certify(s: Search, x: Vector[float]) -> bool:
    """Whatever its value. A proof that runs out of work is tried again with more, a few times."""
    c = s.certifier
    clear_stop(s.problem.clock)
    set_upper_bound(c, INF)
    c.resumptions = 0  # or a proof that was set aside could answer with another point
    for _ in range(_ATTEMPTS):
        c.is_over_budget = False
        if move_to(c, x) and prove_trial(c, s.node.sets):
            return True
        if not c.is_over_budget:
            break
    return False


@entry
def sharpen_report(s: Search, certificate: Certificate) -> None:
    clock = s.problem.clock
    budget = min(_LEAST_SHARPENING + _SHARPENING_SHARE * clock.work, _MOST_SHARPENING)
    sharpen(s.certifier, s.node.sets, certificate, budget)


@entry
def write_samples(s: Search, functions: Vector[int], ys: Matrix[float]) -> int:
    """Those of the last node, as far as there is room. Returns how many there are."""
    count = 0
    for index in range(len(s.node.sets)):
        samples = s.node.sets[index]
        for place in range(samples.count if samples.function.dimension > 0 else 0):
            if count < len(functions):
                functions[count] = index
                copy(ys[count], samples.members[place].y, samples.function.dimension)
            count += 1
    return count


@entry
def has_member(s: Search, index: int) -> bool:
    """Whether a point near the middle of its ranges is proved to be in the function's parameter set."""
    function, ascent = s.problem.functions[index], s.certifier.lower_level.ascent
    for column in range(function.dimension):
        ascent.y[column] = middle(function.outer[column])
    return prove_member(ascent.membership, function, ascent.y, ascent.cell)


@entry
def first_nonconvex(s: Search) -> tuple[int, int]:
    """The first function that is not proved convex, and the term in the way; or -1."""
    for index in range(len(s.problem.functions)):
        if not s.problem.functions[index].is_convex:
            return index, s.problem.functions[index].obstacle
    return -1, -1
