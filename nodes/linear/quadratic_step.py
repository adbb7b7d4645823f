"""One strictly convex quadratic program, given from Python as dense arrays. It serves estimates only."""

from ..clock import Clock, clear_stop
from ..compiler import Matrix, Vector, kernel
from ..compiler.primitives import copy, new_pool, release
from .active_set import new_quadratic_program, solve_quadratic_program
from .simplex import Status


@kernel
def solve_step(
    clock: Clock,
    hessian: Matrix[float],
    rows: Matrix[float],
    lower: Vector[float],
    upper: Vector[float],
    point: Vector[float],
    multipliers: Vector[float],
) -> bool:
    """`point` holds the cost at first. The limits and multipliers are the variables', and then the rows'."""
    pool, size = new_pool(), len(point)
    clear_stop(clock)
    qp = new_quadratic_program(pool, clock, size, len(rows))
    qp.count = size + len(rows)
    for row in range(size):
        copy(qp.hessian[row], hessian[row], size)
    for row in range(len(rows)):
        copy(qp.rows[size + row], rows[row], size)
    copy(qp.cost, point, size)
    copy(qp.lower, lower, qp.count)
    copy(qp.upper, upper, qp.count)
    is_solved = solve_quadratic_program(qp) == Status.OPTIMAL
    copy(point, qp.point, size)
    copy(multipliers, qp.multipliers, qp.count)
    release(pool)
    return is_solved
