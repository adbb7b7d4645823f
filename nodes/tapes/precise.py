"""A tape at one point with twice the digits, for a value that is a small difference of large terms.

Each term is enclosed by its operation's precise rule where that applies, and otherwise by its plain image of
the operands' enclosures. The answers stay in the tape's `heads` and `tails`.
"""

from ..compiler import Interval, Vector, inline, kernel
from ..functions.rows import is_leaf, is_unary
from ..functions.unary import image, inverse, precise, principal_values, regularity, slope
from ..intervals.arithmetic import hull, is_empty, meet, middle, mignitude, mul
from ..intervals.regularity import Regularity
from ..intervals.staggered import (
    TAME,
    Staggered,
    collapsed,
    exactly,
    is_tame,
    minus,
    negated,
    plus,
    staggered,
    times,
    to_the,
)
from ..intervals.staggered_functions import UNKNOWN, precise_exp, precise_ratio
from ..operations import Op
from .branches import chosen, is_decided, takes_first
from .forward import term_image
from .tape import Tape, charge

_PRECISE_COST = 25.0  # in plain sweeps


@kernel
def _from_inverse(op: int, a: Staggered, value: Interval) -> Staggered:
    """If f(b) = g, then f(a) = g + (a - b) f'(between), by the mean-value theorem.

    Here g is a double near f(a), and b is the inverse of f at g. So f(b) = g if g is a principal value.
    """
    guess, ends, nothing = middle(value), principal_values(op), Interval(0.0, 0.0)
    start = precise(inverse(op), nothing, exactly(guess)) if ends.lo < guess < ends.hi else UNKNOWN
    if not is_tame(collapsed(start)):
        return UNKNOWN
    between = hull(collapsed(a), collapsed(start))
    reached = image(op, nothing, between)
    if regularity(op, nothing, between, reached) < Regularity.SMOOTH:
        return UNKNOWN
    return guess, mul(collapsed(minus(a, start)), slope(op, nothing, between, reached))


@kernel
def _times_log(factor: Staggered, a: Staggered) -> Staggered:
    """For a above zero."""
    logarithm = _from_inverse(Op.LOG, a, image(Op.LOG, Interval(0.0, 0.0), collapsed(a)))
    return times(factor, logarithm) if is_tame(collapsed(logarithm)) else UNKNOWN


@kernel
def _smooth_result(op: int, exponent: Interval, a: Staggered, b: Staggered, value: Interval) -> Staggered:
    """The operation must be SMOOTH on its operands, and they and its plain image `value` must be tame."""
    if op == Op.ADD or op == Op.SUB:
        return plus(a, b if op == Op.ADD else negated(b))
    if op == Op.MUL or op == Op.SQUARE:
        return times(a, b)
    if op == Op.DIV:
        return precise_ratio(a, b)
    if op == Op.MAX or op == Op.MIN:
        return a if (collapsed(a).lo > collapsed(b).hi) == (op == Op.MAX) else b
    if op == Op.INTEGER_POWER:
        return to_the(a, int(exponent.lo)) if exponent.lo >= 0.0 or TAME * mignitude(value) > 1.0 else UNKNOWN
    if op == Op.POW or op == Op.REAL_POWER:
        return precise_exp(_times_log(b if op == Op.POW else staggered(exponent), a))
    if op == Op.X_LOG_X or op == Op.ENTR:
        return _times_log(a if op == Op.X_LOG_X else negated(a), a)
    if op == Op.LOGADDEXP:
        excess = precise(Op.SOFTPLUS, exponent, minus(a, b))
        return plus(b, excess) if is_tame(collapsed(excess)) else UNKNOWN
    if not is_unary(op):
        return UNKNOWN
    return _from_inverse(op, a, value) if inverse(op) >= 0 else precise(op, exponent, a)


@kernel
def precise_image(op: int, exponent: Interval, a: Staggered, b: Staggered) -> tuple[Staggered, int]:
    """Like `term_image`. It holds the value wherever there is one."""
    first, second = collapsed(a), collapsed(b)
    value, level = term_image(op, exponent, first, second)
    if level == Regularity.UNDEFINED:
        return UNKNOWN, level
    if level == Regularity.SMOOTH and is_tame(first) and is_tame(second) and is_tame(value):
        result = _smooth_result(op, exponent, a, b, value)
        if result[1].hi - result[1].lo <= value.hi - value.lo:
            return result, level
    return staggered(value), level


@inline
def precise_term(tape: Tape, term: int) -> Staggered:
    return tape.heads[term], tape.tails[term]


@kernel
def sweep_precisely(tape: Tape) -> bool:
    """From the leaves in `heads` and `tails`. False unless every term, chosen or not, is proved defined."""
    charge(tape, tape.size - tape.first_in_x, _PRECISE_COST)
    for term in range(tape.first_in_x, tape.size):
        op, a, b = (
            tape.operations[term],
            precise_term(tape, tape.left[term]),
            precise_term(tape, tape.right[term]),
        )
        if is_leaf(op):
            continue
        if op == Op.CONDITIONAL:
            sign = collapsed(precise_term(tape, tape.tests[term]))
            result = a if takes_first(sign) else b
            result = result if is_decided(sign) else staggered(chosen(sign, collapsed(a), collapsed(b)))
        else:
            result, level = precise_image(op, tape.constants[term], a, b)
            if level < Regularity.DEFINED:
                return False
        tape.heads[term], tape.tails[term] = result
    return True


@kernel
def tighten(tape: Tape, values: Vector[Interval]) -> bool:
    """Narrows the enclosures of a forward sweep, whose leaves must not have been narrowed since.

    True if each term now has its head and tail.
    """
    for term in range(tape.first_variable, tape.first_in_y):
        if is_leaf(tape.operations[term]):
            tape.heads[term], tape.tails[term] = staggered(values[term])
    has_digits = sweep_precisely(tape)
    for term in range(tape.size if has_digits else 0):
        both = meet(values[term], collapsed(precise_term(tape, term)))
        values[term] = values[term] if is_empty(both) else both
    return has_digits
