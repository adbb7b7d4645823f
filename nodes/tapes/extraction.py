"""Cuts each function's tape out of the program's graph, with its constant parts folded."""

from ..clock import Clock
from ..compiler import Interval, Matrix, Struct, Vector, kernel
from ..compiler.primitives import Pool, copy, matrix, new, part, vector
from ..functions.binary import term_cost
from ..functions.lookup import load_table
from ..functions.rows import is_leaf
from ..intervals.arithmetic import middle
from ..intervals.regularity import Regularity
from ..intervals.rounding import INF, above, below, is_finite
from ..intervals.staggered import Staggered, staggered
from ..operations import IN_BRANCH, Op
from .branches import chosen, excused
from .forward import term_image
from .precise import precise_image
from .tape import IN_X, IN_Y, MIXED, Scratch, Tape


class Graph(Struct):
    """The program's terms, and room to walk them."""

    operations: Vector[int]
    is_in_branch: Vector[int]
    operands: Matrix[int]  # left, right, and a conditional's test; any other term has its left there again
    constants: Vector[Interval]
    heads: Vector[float]  # each constant with twice the digits
    tails: Vector[Interval]
    kinds: Vector[int]
    visits: Vector[int]  # the last walk that reached each term
    walk: int
    stack: Vector[int]
    found: Vector[int]
    places: Vector[int]


@kernel
def _fold(graph: Graph, term: int) -> None:
    """A constant term that is not proved defined counts as one in x, so that every box meets it."""
    op, row, constants = graph.operations[term], graph.operands[term], graph.constants
    if op == Op.CONDITIONAL:
        constants[term] = chosen(constants[row[2]], constants[row[0]], constants[row[1]])
        return
    value, level = term_image(op, constants[term], constants[row[0]], constants[row[1]])
    if graph.is_in_branch[term]:
        value, level = excused(value, level)
    if level >= Regularity.DEFINED:
        constants[term] = value
    else:
        graph.kinds[term] = IN_X


@kernel
def _precise_constant(graph: Graph, term: int, exponent: Interval, tail: float) -> Staggered:
    """Of a term that has just been folded. A leaf's tail is within a step of the true one, or is NaN."""
    op, row, value = graph.operations[term], graph.operands[term], graph.constants[term]
    if op == Op.CONSTANT:
        return (value.lo, Interval(below(tail), above(tail))) if is_finite(tail) else staggered(value)
    a, b = (graph.heads[row[0]], graph.tails[row[0]]), (graph.heads[row[1]], graph.tails[row[1]])
    if op == Op.CONDITIONAL or graph.is_in_branch[term]:
        return staggered(value)
    result, level = precise_image(op, exponent, a, b)
    return result if level >= Regularity.DEFINED else staggered(value)


@kernel
def _handle(pool: Pool, tables: Vector[Interval], rows: Interval, handles: Vector[Interval]) -> Interval:
    """Each table is loaded once, however many terms look it up."""
    start = int(rows.lo)
    if handles[start].hi == 0.0:
        handles[start] = load_table(pool, part(tables, start, int(rows.hi) - start))
    return handles[start]


@kernel
def new_graph(
    pool: Pool,
    operations: Vector[int],
    operands: Matrix[int],
    constants: Vector[Interval],
    tails: Vector[float],
    tables: Vector[Interval],
) -> Graph:
    graph, size = new(pool, Graph), len(operations)
    graph.operations, graph.is_in_branch = vector(pool, int, size), vector(pool, int, size)
    graph.operands, graph.constants = matrix(pool, int, size, 3), vector(pool, Interval, size)
    copy(graph.constants, constants, size)
    graph.kinds, graph.visits = vector(pool, int, size), vector(pool, int, size)
    graph.stack, graph.found = vector(pool, int, size), vector(pool, int, size)
    graph.places = vector(pool, int, size)
    graph.heads, graph.tails = vector(pool, float, size), vector(pool, Interval, size)
    handles = vector(pool, Interval, len(tables))
    for term in range(size):
        op, row = operations[term] % IN_BRANCH, graph.operands[term]
        graph.operations[term], graph.is_in_branch[term] = op, operations[term] // IN_BRANCH
        pair = operands[operands[term][1]] if op == Op.CONDITIONAL else operands[term]
        row[0], row[1], row[2] = pair[0], pair[1], operands[term][0]
        if op == Op.TABLE:
            graph.constants[term] = _handle(pool, tables, constants[term], handles)
        if is_leaf(op):
            graph.kinds[term] = IN_X if op == Op.VARIABLE else (IN_Y if op == Op.PARAMETER else 0)
        else:
            graph.kinds[term] = graph.kinds[row[0]] | graph.kinds[row[1]] | graph.kinds[row[2]]
        exponent = graph.constants[term]
        if graph.kinds[term] == 0 and op != Op.BRANCHES and op != Op.CONSTANT:
            _fold(graph, term)
        if graph.kinds[term] == 0 and op != Op.BRANCHES:
            tail = tails[term] if term < len(tails) else INF
            graph.heads[term], graph.tails[term] = _precise_constant(graph, term, exponent, tail)
    return graph


@kernel
def _walk(graph: Graph, root: int) -> int:
    """Lists the terms below the root, operands first, and counts them."""
    graph.walk += 1
    graph.stack[0] = root
    depth, count = 1, 0
    while depth > 0:
        term, unseen = graph.stack[depth - 1], -1
        if graph.kinds[term] != 0 and not is_leaf(graph.operations[term]):
            for side in range(2, -1, -1):
                if graph.visits[graph.operands[term][side]] != graph.walk:
                    unseen = graph.operands[term][side]
        if unseen >= 0:
            graph.stack[depth] = unseen
            depth += 1
        else:
            graph.visits[term], graph.found[count] = graph.walk, term
            depth, count = depth - 1, count + 1
    return count


@kernel
def _place(graph: Graph, count: int, kind: int, leaves: bool, start: int) -> int:
    """Gives the next places to the listed terms of one kind."""
    for index in range(count):
        term = graph.found[index]
        if graph.kinds[term] == kind and (kind == 0 or is_leaf(graph.operations[term]) == leaves):
            graph.places[term] = start
            start += 1
    return start


@kernel
def _fill(tape: Tape, graph: Graph, term: int) -> None:
    place, op = graph.places[term], graph.operations[term]
    tape.origins[place], tape.kinds[place], tape.constants[place] = (
        term,
        graph.kinds[term],
        graph.constants[term],
    )
    if graph.kinds[term] == 0:
        tape.values[place] = tape.centre_values[place] = graph.constants[term]
        tape.numbers[place] = middle(graph.constants[term])
        tape.heads[place], tape.tails[place] = graph.heads[term], graph.tails[term]
        return
    tape.operations[place], tape.is_in_branch[place] = op, graph.is_in_branch[term]
    if op == Op.DIV and graph.is_in_branch[term] and graph.kinds[graph.operands[term][1]] & IN_Y:
        tape.has_guarded_quotient = True
    tape.term_work += term_cost(op, graph.constants[term]) / tape.size
    if op == Op.VARIABLE:
        tape.variables[place - tape.first_variable] = graph.operands[term][0]
    elif op != Op.PARAMETER:
        tape.left[place] = graph.places[graph.operands[term][0]]
        tape.right[place] = graph.places[graph.operands[term][1]]
        tape.tests[place] = graph.places[graph.operands[term][2]]


@kernel
def _allocate(pool: Pool, tape: Tape) -> None:
    size = tape.size
    tape.operations, tape.kinds = vector(pool, int, size), vector(pool, int, size)
    tape.left, tape.right = vector(pool, int, size), vector(pool, int, size)
    tape.tests, tape.is_in_branch = vector(pool, int, size), vector(pool, int, size)
    tape.constants, tape.origins = vector(pool, Interval, size), vector(pool, int, size)
    tape.variables = vector(pool, int, tape.first_in_x - tape.first_variable)
    tape.values, tape.centre_values = vector(pool, Interval, size), vector(pool, Interval, size)
    tape.heads, tape.tails = vector(pool, float, size), vector(pool, Interval, size)
    tape.numbers = vector(pool, float, size)
    tape.left_rates, tape.right_rates = vector(pool, float, size), vector(pool, float, size)


@kernel
def extract(
    pool: Pool, graph: Graph, root: int, parameters: Vector[int], clock: Clock, scratch: Scratch
) -> Tape:
    """The tape has a leaf for each of `parameters`, in that order, whether or not the root uses it."""
    tape, count = new(pool, Tape), _walk(graph, root)
    tape.clock, tape.scratch, tape.x_breach, tape.deflation = clock, scratch, -1, 1.0
    tape.first_variable = _place(graph, count, 0, True, 0)
    tape.first_in_x = _place(graph, count, IN_X, True, tape.first_variable)
    tape.first_parameter = _place(graph, count, IN_X, False, tape.first_in_x)
    tape.first_in_y = tape.first_parameter + len(parameters)
    tape.first_mixed = _place(graph, count, IN_Y, False, tape.first_in_y)
    tape.size = _place(graph, count, MIXED, False, tape.first_mixed)
    _allocate(pool, tape)
    for column in range(len(parameters)):
        place = tape.first_parameter + column
        tape.operations[place], tape.kinds[place], tape.origins[place] = Op.PARAMETER, IN_Y, -1
    for index in range(count):
        term = graph.found[index]
        if graph.operations[term] == Op.PARAMETER:
            for column in range(len(parameters)):
                if parameters[column] == graph.operands[term][0]:
                    graph.places[term] = tape.first_parameter + column
        _fill(tape, graph, term)
    tape.root = graph.places[root]
    return tape


@kernel
def size_scratch(pool: Pool, scratch: Scratch, terms: int, tangents: int) -> None:
    scratch.adjoints = vector(pool, Interval, terms)
    scratch.left_slopes, scratch.right_slopes = vector(pool, Interval, terms), vector(pool, Interval, terms)
    scratch.rates, scratch.gaps = vector(pool, float, terms), vector(pool, float, terms)
    scratch.marks = vector(pool, int, terms)
    scratch.span_starts, scratch.span_stops = vector(pool, int, terms), vector(pool, int, terms)
    scratch.tangents = vector(pool, Interval, tangents)
