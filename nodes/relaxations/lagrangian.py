"""Sums the constraints with multipliers, and bounds that one function to second order.

Any multipliers of the right signs give a true inequality. Those of the problem linearized at a point
make the gradient of the sum vanish there, and where the constraints nearly depend on each other, as in
Chebyshev problems, they cancel most of its curvature too.
"""

from ..compiler import Interval, Matrix, Struct, Vector, kernel
from ..compiler.primitives import Pool, clear, copy, matrix, new, vector
from ..intervals.arithmetic import ZERO, add, is_bounded, is_zero, point, scale, shift, sub
from ..intervals.regularity import Regularity
from ..intervals.rounding import INF, add_down
from ..linear.polytope import Polytope, add_row, minimize, new_polytope, reset
from ..linear.quadratic import Quadratic, clear_quadratic, supporting_plane
from ..linear.simplex import Status, find_multipliers
from ..parameters.samples import Sample, Samples, estimate_sample, is_enclosed
from ..problem import Function, Problem
from ..tapes.derivatives import add_hessian, gradient, has_room_for_hessian
from ..tapes.estimates import estimate_gradient, set_x
from ..tapes.tape import IN_X
from .owners import owner_of, sample_of, sign_of_owner
from .taylor import evaluate_at, evaluate_in_place


class Lagrangian(Struct):
    problem: Problem
    tangents: Polytope  # only a source of multipliers, until its combined row takes the result
    quadratic: Quadratic  # in the curved variables
    places: Vector[int]  # each variable's there, or -1
    part: Matrix[Interval]  # one function's Hessian
    row: Vector[Interval]
    box: Vector[Interval]
    value: Interval  # of the sum less its limits, at the point
    slopes: Vector[Interval]


@kernel
def new_lagrangian(pool: Pool, problem: Problem, quadratic: Quadratic, rows: int) -> Lagrangian:
    g, size = new(pool, Lagrangian), problem.z + 1
    g.problem, g.quadratic = problem, quadratic
    g.tangents = new_polytope(pool, problem.meter, size, rows)
    g.part = matrix(pool, Interval, len(quadratic.slopes), len(quadratic.slopes))
    g.row, g.box, g.slopes = (
        vector(pool, Interval, size),
        vector(pool, Interval, size),
        vector(pool, Interval, size),
    )
    g.places, count = vector(pool, int, size), 0
    for variable in range(size):
        g.places[variable] = count if problem.is_curved[variable] else -1
        count += problem.is_curved[variable]
    return g


@kernel
def _add_tangents(g: Lagrangian, samples: Samples, x: Vector[float]) -> None:
    function, tape = samples.function, samples.function.tape
    set_x(tape, x)
    for place in range(samples.count):
        sample = samples.members[place]
        if not is_enclosed(sample) or (sample.value.hi <= 0.0 and not function.is_equality):
            continue
        offset = estimate_sample(function, sample)
        rates = estimate_gradient(tape, IN_X)
        for index in range(len(rates)):
            offset -= rates[index] * x[tape.variables[index]]
        for side in range(1 + int(function.is_equality)):
            sign = -1.0 if side else 1.0
            for index in range(len(rates)):
                g.row[index] = point(sign * rates[index])
            add_row(
                g.tangents,
                tape.variables,
                g.row,
                function.band.hi - sign * offset,
                owner_of(function, place, side),
            )


@kernel
def _find_multipliers(g: Lagrangian, sets: Vector[Samples], box: Vector[Interval], x: Vector[float]) -> int:
    """A linear variable may leave the box, so that the program tends to have a solution."""
    for variable in range(len(box)):
        ends, outer = box[variable], g.problem.outer[variable]
        reach = 0.0 if g.problem.is_curved[variable] else 1e3 * (ends.hi - ends.lo)
        g.box[variable] = Interval(max(outer.lo, ends.lo - reach), min(outer.hi, ends.hi + reach))
    reset(g.tangents, g.box, x)
    for index in range(len(sets)):
        _add_tangents(g, sets[index], x)
    status = minimize(g.tangents, g.problem.z)
    if status != Status.FAILED:
        find_multipliers(g.tangents.lp, status == Status.INFEASIBLE)
    return status


@kernel
def _add_curvature(
    g: Lagrangian, function: Function, sample: Sample, box: Vector[Interval], weight: float
) -> bool:
    tape, count = function.tape, len(function.tape.variables)
    if count > len(g.part) or not has_room_for_hessian(tape, IN_X):
        return False
    copy(tape.values, sample.values, tape.first_mixed)
    for index in range(count):
        tape.values[tape.first_variable + index] = box[tape.variables[index]]
        clear(g.part[index], index + 1)
    if evaluate_in_place(tape, tape.values) < Regularity.SMOOTH:
        return False
    gradient(tape, tape.values, IN_X)
    add_hessian(tape, tape.values, IN_X, point(weight), g.part)
    tape.meter.work += count * count
    for i in range(count):
        for j in range(i + 1):
            if not is_zero(g.part[i][j]):
                a, b = g.places[tape.variables[i]], g.places[tape.variables[j]]
                row = g.quadratic.hessian[max(a, b)]
                row[min(a, b)] = add(row[min(a, b)], g.part[i][j])
    return True


@kernel
def _add_term(
    g: Lagrangian, sets: Vector[Samples], row: int, size: float, box: Vector[Interval], x: Vector[float]
) -> bool:
    """Adds size * (sign * g - limit), which is at most zero at each feasible point."""
    if not 0.0 < size < 1e100:
        return True
    owner = g.tangents.owners[row]
    samples, sample = sample_of(sets, owner)
    function, tape, weight = samples.function, samples.function.tape, size * sign_of_owner(owner)
    if sample.y_level < Regularity.DEFINED or evaluate_at(tape, sample, x) < Regularity.SMOOTH:
        return False
    g.value = add(
        g.value, sub(scale(tape.centre_values[tape.root], weight), scale(point(function.band.hi), size))
    )
    slopes = gradient(tape, tape.centre_values, IN_X)
    for index in range(len(slopes)):
        variable = tape.variables[index]
        g.slopes[variable] = add(g.slopes[variable], scale(slopes[index], weight))
    return function.is_linear or _add_curvature(g, function, sample, box, weight)


@kernel
def _to_row(g: Lagrangian, box: Vector[Interval], x: Vector[float]) -> bool:
    q, combined = g.quadratic, g.tangents.combined
    for variable in range(len(box)):
        if g.places[variable] >= 0:
            q.slopes[g.places[variable]] = g.slopes[variable]
            q.steps[g.places[variable]] = shift(box[variable], -x[variable])
    least = add_down(g.value.lo, supporting_plane(q))
    for variable in range(len(box)):
        combined[variable] = q.plane[g.places[variable]] if g.places[variable] >= 0 else g.slopes[variable]
        least = add_down(least, -scale(combined[variable], x[variable]).hi)
    g.tangents.combined_limit = -least
    return least > -INF


@kernel
def find_lagrangian_row(
    g: Lagrangian, sets: Vector[Samples], box: Vector[Interval], x: Vector[float]
) -> bool:
    """Expands about x, in the box. If True, the combined row of `g.tangents` holds at each feasible point."""
    count = 0
    for variable in range(len(box)):
        count += g.problem.is_curved[variable]
        if g.problem.is_curved[variable] and not is_bounded(box[variable]):
            return False
    status = _find_multipliers(g, sets, box, x) if 0 < count <= len(g.part) else Status.FAILED
    if status == Status.FAILED:
        return False
    clear_quadratic(g.quadratic, count)
    clear(g.slopes, len(box))
    g.value, lp, norms = ZERO, g.tangents.lp, g.tangents.norms
    for place in range(lp.columns):
        row = lp.basis[place]
        if row >= 0 and not _add_term(g, sets, row, lp.multipliers[place] / norms[row], box, x):
            return False
    is_ray = status == Status.INFEASIBLE and lp.entering >= 0
    if is_ray and not _add_term(g, sets, lp.entering, 1.0 / norms[lp.entering], box, x):
        return False
    return _to_row(g, box, x)
