"""Finds, once, which functions are linear or convex in x and which variables are curved.

Bounds rest on `is_linear`, `is_curved`, `has_row` and `has_tangents`. `is_convex` alone only chooses the
method, and how many rounds of cuts a box gets.
"""

from .clock import must_stop
from .compiler import Interval, Vector, kernel
from .compiler.primitives import Pool, clear, copy, part, vector
from .functions.lookup import has_jumps
from .functions.rows import is_leaf
from .intervals.arithmetic import ONE, middle, neg
from .intervals.regularity import Regularity
from .linear.quadratic import Quadratic, clear_quadratic
from .linear.semidefinite import is_positive_semidefinite
from .operations import Op
from .parameters.traits import MANY_PARAMETERS
from .parameters.zeros import find_zeros
from .problem import Function, Problem
from .sizes import MOST_HESSIAN_VARIABLES
from .tapes.curvature import Shape, degree_in, find_shapes, obstacle_to
from .tapes.derivatives import add_hessian, gradient, has_room_for_hessian, leaf_count, mark_curved_terms
from .tapes.forward import forward_cell, forward_mixed, forward_x, forward_y, regularity_in_x
from .tapes.tape import IN_X, IN_Y, MIXED, Tape

_MOST_HALVINGS = 5  # of the parameter box, where the sign of a factor is in doubt; each may double the work


@kernel
def _mark_curved(problem: Problem, function: Function) -> None:
    tape = function.tape
    function.is_linear = not mark_curved_terms(tape, IN_X)
    for index in range(len(tape.variables)):
        problem.is_curved[tape.variables[index]] |= tape.scratch.marks[tape.first_variable + index]


@kernel
def _mark_jump_movers(pool: Pool, function: Function) -> None:
    tape, marks, has_jump = function.tape, function.tape.scratch.marks, False
    clear(marks, tape.size)
    for term in range(tape.size - 1, tape.first_in_x - 1, -1):
        op = tape.operations[term]
        may_jump = op == Op.SIGN or (op == Op.TABLE and has_jumps(tape.constants[term]))
        if not is_leaf(op) and (marks[term] != 0 or (may_jump and tape.kinds[term] == MIXED)):
            marks[tape.left[term]] = marks[tape.right[term]] = 1
            has_jump = True
    if has_jump:
        function.moves_jump = vector(pool, int, len(tape.variables))
        copy(function.moves_jump, part(marks, tape.first_variable, len(tape.variables)), len(tape.variables))


@kernel
def _has_ridges(function: Function) -> bool:
    tape = function.tape
    for term in range(tape.first_in_y, tape.size if function.dimension > 1 else 0):
        op = tape.operations[term]
        if op == Op.ABS or op == Op.MAX or op == Op.MIN or op == Op.SIGN or op == Op.TABLE:
            return True
    return False


@kernel
def _has_convex_hessian(tape: Tape, q: Quadratic, kind: int, sign: Interval) -> bool:
    """The tape's values must be those of a box on which it is smooth."""
    # A function with two continuous derivatives is convex on a box if its Hessian is positive semidefinite at
    # each point. The interval matrix holds all those Hessians, and each of its members is proved to be.
    count = leaf_count(tape, kind)
    if count > len(q.slopes) or not has_room_for_hessian(tape, kind):
        return False
    clear_quadratic(q, count)
    gradient(tape, tape.values, kind)
    add_hessian(tape, tape.values, kind, sign, q.hessian)
    return is_positive_semidefinite(q)


@kernel
def _is_convex_on(function: Function, q: Quadratic, box: Vector[Interval], cell: Vector[Interval]) -> bool:
    """Whether it is proved convex on the box for each y of the cell; affine, if it is an equality."""
    # The rules of composition prove convexity on the function's domain, which may be less than the box. A
    # tangent is taken at any point of the box, so it also needs the function to be defined on all of it.
    # Across a kink or a jump the Hessian says nothing, so it decides only where the function is smooth.
    tape, values = function.tape, function.tape.values
    x_level, y_level = forward_x(tape, values, box), forward_y(tape, values, cell)
    if min(x_level, y_level) == Regularity.UNDEFINED:
        return False
    level = regularity_in_x(x_level, y_level, forward_mixed(tape, values))
    if level == Regularity.UNDEFINED:
        return False
    function.has_tangents &= level >= Regularity.DEFINED
    shapes, wanted = find_shapes(tape, values, IN_X), Shape.AFFINE if function.is_equality else Shape.CONVEX
    if shapes[tape.root] & wanted == wanted:
        return True
    missing = wanted - (shapes[tape.root] & wanted)
    function.obstacle = tape.origins[obstacle_to(tape, shapes, missing)]
    if function.is_equality or level < Regularity.SMOOTH:
        return False
    return _has_convex_hessian(tape, q, IN_X, ONE)


@kernel
def _is_convex(
    problem: Problem, function: Function, q: Quadratic, cell: Vector[Interval], depth: int
) -> bool:
    # Convexity in x is a claim for each y by itself. So it holds on a cell if it holds on two halves that
    # cover it, though each may need its own proof.
    if must_stop(problem.clock):
        return False
    if _is_convex_on(function, q, problem.outer, cell):
        return True
    if function.dimension == 0 or depth == _MOST_HALVINGS:
        return False
    column = depth % function.dimension
    whole = cell[column]
    cell[column] = Interval(whole.lo, middle(whole))
    is_proved = _is_convex(problem, function, q, cell, depth + 1)
    cell[column] = Interval(middle(whole), whole.hi)
    is_proved = is_proved and _is_convex(problem, function, q, cell, depth + 1)
    cell[column] = whole
    return is_proved


@kernel
def _is_concave_in_y(problem: Problem, function: Function, q: Quadratic) -> bool:
    tape, degree = function.tape, degree_in(function.tape, IN_Y)
    if degree < 2 or forward_x(tape, tape.values, problem.outer) == Regularity.UNDEFINED:
        return False
    level = forward_cell(tape, tape.values, function.outer)
    if level < Regularity.DEFINED or find_shapes(tape, tape.values, IN_Y)[tape.root] & Shape.CONCAVE:
        return level >= Regularity.DEFINED
    is_small = function.dimension <= MOST_HESSIAN_VARIABLES  # with more there is no dual search to serve
    return degree == 2 and is_small and _has_convex_hessian(tape, q, IN_Y, neg(ONE))


@kernel
def _build_row(pool: Pool, function: Function, origin: Vector[Interval]) -> None:
    # An affine function is its value at zero plus its gradient times x, everywhere. Both are kept as
    # intervals, since a constant need not be a double. Smoothness at zero shows that each is defined.
    tape = function.tape
    if forward_x(tape, tape.values, origin) == Regularity.SMOOTH:
        function.has_row, function.offset = True, tape.values[tape.root]
        function.row = vector(pool, Interval, len(tape.variables))
        copy(function.row, gradient(tape, tape.values, IN_X), len(tape.variables))


@kernel
def find_structure(problem: Problem, q: Quadratic, in_y: Quadratic) -> None:
    """The quadratics are only room. After a stop, no more is proved convex."""
    origin, cell = (
        vector(problem.pool, Interval, problem.z + 1),
        vector(problem.pool, Interval, problem.dimension),
    )
    problem.is_convex = True
    for index in range(len(problem.functions)):
        function = problem.functions[index]
        function.has_ridges = _has_ridges(function)
        _mark_curved(problem, function)
        _mark_jump_movers(problem.pool, function)
        copy(cell, function.outer, function.dimension)
        function.has_tangents, function.obstacle = True, function.tape.origins[function.tape.root]
        function.is_convex = function.is_linear or _is_convex(problem, function, q, cell, 0)
        # A convex function lies above its tangents. An equality would need both sides, and a row is exact.
        function.has_tangents &= function.is_convex and not function.is_linear and not function.is_equality
        problem.is_convex &= function.is_convex
        function.is_concave_in_y = function.dimension >= MANY_PARAMETERS and _is_concave_in_y(
            problem, function, in_y
        )
        find_zeros(problem.pool, function, problem.outer)
        if function.is_linear and function.dimension == 0:
            _build_row(problem.pool, function, origin)
