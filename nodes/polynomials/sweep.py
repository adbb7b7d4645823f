"""The Taylor model of each term of a tape, in one forward sweep.

The cell is centre + radius u for u in the cube, less what sticks out by rounding, and every claim is for the
points of the cell alone. Each range is the image of the operands' ranges, which their models have narrowed.
So a function may be proved defined where the natural extension sees a pole.
"""

from ..clock import must_stop
from ..compiler import Interval, Vector, inline, kernel
from ..functions.binary import binary_slopes
from ..functions.rows import is_unary
from ..functions.unary import slope
from ..intervals.arithmetic import ONE, ZERO, holds, is_empty, meet, neg, point, radius_about
from ..intervals.regularity import Regularity
from ..intervals.rounding import INF
from ..operations import Op
from ..tapes.branches import chosen, excused, is_decided, takes_first
from ..tapes.forward import term_image
from ..tapes.tape import Tape, charge, parameter_count
from .arithmetic import widen
from .models import FIRST_TERM, SPARE, Models, begin, combine, compose, finish, is_constant, multiply

_SWEEP_COST = 4.0  # in plain sweeps, without the polynomials


@kernel
def _begin_step(m: Models, slot: int, op: int, exponent: Interval, a: int, b: int) -> bool:
    """For a step within an operation. False unless it is smooth."""
    values, level = term_image(op, exponent, m.ranges[a], m.ranges[b])
    centre, centre_level = term_image(op, exponent, m.centres[a], m.centres[b])
    begin(m, slot, centre, values)
    return min(level, centre_level) == Regularity.SMOOTH


@kernel
def _function_step(m: Models, slot: int, op: int, exponent: Interval, a: int) -> bool:
    is_smooth = _begin_step(m, slot, op, exponent, a, a)
    if is_smooth and not is_constant(m, a):
        compose(m, slot, op, exponent, a)
        finish(m, slot)
    return is_smooth


@kernel
def _product_step(m: Models, slot: int, a: int, b: int) -> None:
    _begin_step(m, slot, Op.MUL, ZERO, a, b)
    multiply(m, slot, a, b)
    finish(m, slot)


@kernel
def _by_steps(m: Models, slot: int, op: int, a: int, b: int) -> bool:
    """A smooth quotient, power or angle, through functions of one argument. False if there is no such way.

    a / b = a b^-1, and a^b = exp(b log a). Off its cut, atan2(a, b) is atan(a / b), or -atan(b / a), plus a
    constant: on a cell where the divisor is not zero, that is the same one throughout.
    """
    if op == Op.POW and _function_step(m, SPARE, Op.LOG, ZERO, a):
        _product_step(m, SPARE + 1, b, SPARE)
        compose(m, slot, Op.EXP, ZERO, SPARE + 1)
        return True
    is_turned = op == Op.ATAN2 and holds(m.ranges[b], 0.0)
    top, bottom = (b, a) if is_turned else (a, b)
    if op == Op.POW or not _function_step(m, SPARE, Op.INTEGER_POWER, point(-1.0), bottom):
        return False
    if op == Op.DIV:
        multiply(m, slot, top, SPARE)
        return True
    _product_step(m, SPARE + 1, top, SPARE)
    _function_step(m, SPARE + 2, Op.ATAN, ZERO, SPARE + 1)
    combine(m, slot, neg(ONE) if is_turned else ONE, SPARE + 2, ZERO, SPARE + 3)
    return True


@kernel
def _soft_maximum(m: Models, slot: int, a: int, b: int) -> None:
    """logaddexp(a, b) = b + softplus(a - b)."""
    _begin_step(m, SPARE, Op.SUB, ZERO, a, b)
    combine(m, SPARE, ONE, a, neg(ONE), b)
    finish(m, SPARE)
    _function_step(m, SPARE + 1, Op.SOFTPLUS, ZERO, SPARE)
    combine(m, slot, ONE, b, ONE, SPARE + 1)


@kernel
def _vary(m: Models, slot: int, op: int, exponent: Interval, a: int, b: int, level: int) -> None:
    """Where no series applies, the mean-value theorem does if the operation is CONTINUOUS."""
    if is_constant(m, a) and is_constant(m, b):
        return
    if op == Op.ADD or op == Op.SUB:
        combine(m, slot, ONE, a, ONE if op == Op.ADD else neg(ONE), b)
    elif op == Op.MUL or op == Op.SQUARE:
        multiply(m, slot, a, b)
    elif op == Op.LOGADDEXP:
        _soft_maximum(m, slot, a, b)
    elif level < Regularity.CONTINUOUS:
        m.polynomials.errors[slot] = INF
    elif is_unary(op) and level == Regularity.SMOOTH and op != Op.NEG and op != Op.ABS:
        compose(m, slot, op, exponent, a)
    elif is_unary(op):
        combine(m, slot, slope(op, exponent, m.ranges[a], m.ranges[slot]), a, ZERO, SPARE + 3)
    else:
        has_steps = level == Regularity.SMOOTH and (op == Op.DIV or op == Op.POW or op == Op.ATAN2)
        if not (has_steps and _by_steps(m, slot, op, a, b)):
            in_a, in_b = binary_slopes(op, m.ranges[a], m.ranges[b], m.ranges[slot])
            combine(m, slot, in_a, a, in_b, b)


@inline
def _is_whole(m: Models, slot: int) -> bool:
    return m.polynomials.errors[slot] < INF


@inline
def _begin_term(m: Models, slot: int, centre: Interval, values: Interval) -> None:
    """The centre is kept within the range, so that a series may be taken there."""
    within = meet(centre, values)
    begin(m, slot, values if is_empty(within) else within, values)


@kernel
def _model_choice(m: Models, slot: int, centre: Interval, test: int, a: int, b: int) -> None:
    sign = m.ranges[test]
    _begin_term(m, slot, centre, chosen(sign, m.ranges[a], m.ranges[b]))
    a, b = (a, b) if not is_decided(sign) else ((a, a) if takes_first(sign) else (b, b))
    if is_decided(sign):
        combine(m, slot, ONE, a, ZERO, SPARE + 3)
    is_whole = _is_whole(m, test) and _is_whole(m, a) and _is_whole(m, b)
    if not (is_decided(sign) and is_whole):
        m.polynomials.errors[slot] = INF
    if is_whole:
        finish(m, slot)


@kernel
def _model_term(m: Models, tape: Tape, term: int) -> bool:
    """False unless the term is proved defined, or is excused."""
    slot, a, b = FIRST_TERM + term, FIRST_TERM + tape.left[term], FIRST_TERM + tape.right[term]
    op, exponent, centre = tape.operations[term], tape.constants[term], tape.centre_values[term]
    if op == Op.CONDITIONAL:
        _model_choice(m, slot, centre, FIRST_TERM + tape.tests[term], a, b)
        return True
    values, level = term_image(op, exponent, m.ranges[a], m.ranges[b])
    if level < Regularity.DEFINED or not (_is_whole(m, a) and _is_whole(m, b)):
        begin(m, slot, centre, excused(values, level)[0])
        m.polynomials.errors[slot] = INF
        return level >= Regularity.DEFINED or tape.is_in_branch[term] != 0
    _begin_term(m, slot, centre, values)
    _vary(m, slot, op, exponent, a, b, level)
    finish(m, slot)
    return True


@kernel
def model_tape(m: Models, tape: Tape, cell: Vector[Interval], centre: Vector[float]) -> int:
    """The slot of the root's model; -1 unless the function is proved defined on the cell.

    `tape.centre_values` must hold each term at the centre, and there must be room. The sides that are not
    points are the unknowns, in order.
    """
    p, unknown = m.polynomials, 0
    charge(tape, tape.size, _SWEEP_COST)
    begin(m, SPARE + 3, ZERO, ZERO)
    for term in range(tape.first_in_y):
        begin(m, FIRST_TERM + term, tape.centre_values[term], tape.centre_values[term])
    for column in range(parameter_count(tape)):
        slot = FIRST_TERM + tape.first_parameter + column
        m.ranges[slot] = cell[column]
        if cell[column].lo < cell[column].hi:
            unknown += 1
            widen(p, slot, 1, 1)
            p.coefficients[slot][unknown] = p.sizes[slot] = radius_about(cell[column], centre[column])
    for term in range(tape.first_in_y, tape.size):
        if must_stop(tape.clock) or not _model_term(m, tape, term):
            return -1
    return FIRST_TERM + tape.root
