"""Makes a `Problem` from a program's arrays."""

from .clock import Clock, must_stop
from .compiler import Interval, Matrix, Struct, Vector, kernel
from .compiler.primitives import Pool, copy, matrix, new, part, vector
from .intervals.arithmetic import NONPOSITIVE
from .operations import Op
from .problem import Function, Problem, Restriction
from .sizes import Sizes, make_room_for
from .tapes.extraction import Graph, extract, new_graph, size_scratch
from .tapes.forward import LANES
from .tapes.tape import Scratch, Tape
from .xorshift import Xorshift

_WORK_PER_TERM = 100.0  # to cut out a tape


class PartArrays(Struct):
    """The fields of `Parts`."""

    combiners: Vector[int]
    owners: Vector[int]
    counts: Vector[int]
    roots: Vector[int]
    parameters: Matrix[int]
    restrictions: Matrix[int]


class ProgramArrays(Struct):
    """The fields of `Program`."""

    operations: Vector[int]
    operands: Matrix[int]
    constants: Vector[Interval]
    roots: Vector[int]
    is_equality: Vector[int]
    function_parameters: Matrix[int]
    function_restrictions: Matrix[int]
    outer_variables: Vector[Interval]
    inner_variables: Vector[Interval]
    outer_parameters: Vector[Interval]
    inner_parameters: Vector[Interval]
    eq_tol: float
    sources: Vector[int]
    parts: PartArrays
    tails: Vector[float]
    tables: Vector[Interval]


class Loader(Struct):
    problem: Problem
    arrays: ProgramArrays
    graph: Graph
    scratch: Scratch


@kernel
def _listed(row: Vector[int]) -> Vector[int]:
    """Without the padding."""
    count = 0
    while count < len(row) and row[count] >= 0:
        count += 1
    return part(row, 0, count)


@kernel
def _copied(pool: Pool, box: Vector[Interval]) -> Vector[Interval]:
    result = vector(pool, Interval, len(box))
    copy(result, box, len(box))
    return result


@kernel
def _new_restriction(pool: Pool, tape: Tape, is_equality: bool, dimension: int) -> Restriction:
    restriction = new(pool, Restriction)
    restriction.tape, restriction.is_equality = tape, is_equality
    restriction.uses, restriction.slopes = vector(pool, int, dimension), vector(pool, Interval, dimension)
    for term in range(tape.size):
        if tape.operations[term] == Op.PARAMETER and tape.origins[term] >= 0:
            restriction.uses[term - tape.first_parameter] = 1
    return restriction


@kernel
def _new_tape(loader: Loader, root: int, parameters: Vector[int]) -> Tape:
    problem = loader.problem
    tape = extract(problem.pool, loader.graph, root, parameters, problem.clock, loader.scratch)
    make_room_for(problem.sizes, tape)
    problem.clock.work += _WORK_PER_TERM * tape.size
    return tape


@kernel
def _new_restrictions(loader: Loader, parameters: Vector[int], roots: Vector[int]) -> Vector[Restriction]:
    problem, arrays = loader.problem, loader.arrays
    restrictions, equalities = vector(problem.pool, Restriction, len(roots)), 0
    for place in range(len(roots)):
        if must_stop(problem.clock):
            break
        tape = _new_tape(loader, arrays.roots[roots[place]], parameters)
        is_equality = arrays.is_equality[roots[place]] != 0
        restrictions[place] = _new_restriction(problem.pool, tape, is_equality, len(parameters))
        equalities += int(is_equality)
    problem.sizes.equalities = max(problem.sizes.equalities, equalities)
    return restrictions


@kernel
def _repeats_row_before(rows: Matrix[int], index: int) -> bool:
    for column in range(len(rows[index]) if index > 0 else 0):
        if rows[index][column] != rows[index - 1][column]:
            return False
    return index > 0


@kernel
def _new_inequality(loader: Loader, index: int, root: int, parameters: Vector[int]) -> Function:
    """As yet with no restrictions."""
    pool, arrays = loader.problem.pool, loader.arrays
    function = new(pool, Function)
    function.index, function.dimension, function.band = index, len(parameters), NONPOSITIVE
    function.tape = _new_tape(loader, root, parameters)
    function.outer = vector(pool, Interval, len(parameters))
    function.inner = vector(pool, Interval, len(parameters))
    for column in range(len(parameters)):
        function.outer[column] = arrays.outer_parameters[parameters[column]]
        function.inner[column] = arrays.inner_parameters[parameters[column]]
    return function


@kernel
def _new_function(loader: Loader, index: int) -> Function:
    problem, arrays = loader.problem, loader.arrays
    parameters, roots = (
        _listed(arrays.function_parameters[index]),
        _listed(arrays.function_restrictions[index]),
    )
    function = _new_inequality(loader, index, arrays.roots[index], parameters)
    function.is_objective, function.is_equality = arrays.sources[index] < 0, arrays.is_equality[index] != 0
    if function.is_equality:
        function.band = Interval(-arrays.eq_tol, arrays.eq_tol)
    has_same_parameters = _repeats_row_before(arrays.function_parameters, index)
    if has_same_parameters and _repeats_row_before(arrays.function_restrictions, index):
        function.restrictions = problem.functions[index - 1].restrictions
    else:
        function.restrictions = _new_restrictions(loader, parameters, roots)
    if function.dimension > 0:
        function.tape.lanes = matrix(problem.pool, Interval, LANES, function.tape.size)
    return function


@kernel
def _new_part(loader: Loader, place: int, held: Vector[int]) -> Function:
    """`held` is its owner's parameters. Both lists are in order."""
    problem, parts = loader.problem, loader.arrays.parts
    parameters = _listed(parts.parameters[place])
    function = _new_inequality(loader, len(problem.functions) + place, parts.roots[place], parameters)
    function.restrictions = _new_restrictions(loader, parameters, _listed(parts.restrictions[place]))
    function.columns, column = vector(problem.pool, int, len(parameters)), 0
    for own in range(len(parameters)):
        while held[column] != parameters[own]:
            column += 1
        function.columns[own] = column
    return function


@kernel
def _add_parts(loader: Loader) -> None:
    problem, parts, first = loader.problem, loader.arrays.parts, 0
    problem.parts = vector(problem.pool, Function, len(parts.roots))
    numbers = vector(problem.pool, int, problem.dimension)
    for number in range(len(numbers)):
        numbers[number] = number
    for row in range(len(parts.owners)):
        owner, count = problem.functions[parts.owners[row]], parts.counts[row]
        owner.first_part, owner.part_count = first, count
        owner.combiner = _new_tape(loader, parts.combiners[row], part(numbers, 0, count))
        for place in range(first, first + count):
            if must_stop(problem.clock):
                return
            problem.parts[place] = _new_part(loader, place, loader.arrays.function_parameters[owner.index])
        first += count


@kernel
def new_problem(pool: Pool, arrays: ProgramArrays, clock: Clock) -> Problem:
    """After a stop it is incomplete, and of no use."""
    problem, loader = new(pool, Problem), new(pool, Loader)
    problem.pool, problem.clock, problem.rng = pool, clock, new(pool, Xorshift)
    problem.sizes = new(pool, Sizes)
    problem.z, problem.dimension = len(arrays.outer_variables) - 1, len(arrays.function_parameters[0])
    problem.outer = _copied(pool, arrays.outer_variables)
    problem.inner = _copied(pool, arrays.inner_variables)
    problem.is_curved = vector(pool, int, problem.z + 1)
    problem.functions = vector(pool, Function, len(arrays.function_parameters))
    loader.problem, loader.arrays, loader.scratch = problem, arrays, new(pool, Scratch)
    loader.graph = new_graph(
        pool, arrays.operations, arrays.operands, arrays.constants, arrays.tails, arrays.tables
    )
    for index in range(len(problem.functions)):
        if must_stop(clock):
            return problem
        problem.functions[index] = _new_function(loader, index)
        problem.objectives += int(problem.functions[index].is_objective)
    _add_parts(loader)
    size_scratch(pool, loader.scratch, problem.sizes.terms, problem.sizes.tangents)
    return problem
