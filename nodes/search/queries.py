"""What a method may ask about one point."""

from ..compiler import Vector, kernel
from ..intervals.rounding import INF
from ..points.certify import move_to, prove_trial, set_upper_bound
from .state import Search


@kernel
def certify(s: Search, x: Vector[float]) -> bool:
    """Whatever its value. A proof that runs out of work is tried again with more, a few times."""
    c = s.certifier
    s.problem.meter.is_stopped = False
    set_upper_bound(c, INF)
    for _ in range(4):
        c.is_starved = False
        if move_to(c, x) and prove_trial(c, s.sets):
            return True
        if not c.is_starved:
            break
    return False
