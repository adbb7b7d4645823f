"""Rejects an unbounded box by the leading terms, where intervals only give infinity minus infinity.

Let r be the largest size of an unbounded variable. Each term is r^degree times a member of an interval,
and a sum takes the highest degree of its parts. Each variable in turn is taken to be the one that sets r.
"""

from ..compiler import Interval, Vector, kernel
from ..intervals.arithmetic import (
    NONNEGATIVE,
    NONPOSITIVE,
    ONE,
    UNIT,
    add,
    div,
    holds,
    integer_power,
    is_bounded,
    is_empty,
    meet,
    mignitude,
    mul,
    neg,
    square,
)
from ..intervals.rounding import INF
from ..operations import Op
from ..parameters.samples import Sample, Samples, is_enclosed
from ..tapes.tape import Tape, charge

_HIGHEST_DEGREE = 1000
_MOST_CASES = 16


@kernel
def _is_free(tape: Tape, sample: Sample, z: int, term: int) -> bool:
    """Of the model's variables. The objective's z is bounded above, which is the side that counts."""
    is_variable = tape.operations[term] == Op.VARIABLE
    return (
        is_variable
        and not is_bounded(sample.values[term])
        and tape.variables[term - tape.first_variable] != z
    )


@kernel
def _lifted(factor: Interval, degree: int, wanted: int, sizes: Interval) -> Interval:
    return mul(factor, integer_power(sizes, degree - wanted))


@kernel
def _leading_part(tape: Tape, term: int, sizes: Interval) -> tuple[int, Interval]:
    """The degree is zero where the operation has no rule."""
    factors, degrees, op = tape.scratch.adjoints, tape.scratch.marks, tape.operations[term]
    a, b, m, n = (
        factors[tape.left[term]],
        factors[tape.right[term]],
        degrees[tape.left[term]],
        degrees[tape.right[term]],
    )
    if op == Op.ADD or op == Op.SUB:
        return max(m, n), add(
            _lifted(a, m, max(m, n), sizes), _lifted(b if op == Op.ADD else neg(b), n, max(m, n), sizes)
        )
    if op == Op.NEG:
        return m, neg(a)
    if op == Op.MUL or op == Op.SQUARE:
        return m + n, mul(a, b) if op == Op.MUL else square(a)
    if op == Op.DIV and not holds(b, 0.0):
        return m - n, div(a, b)
    exponent = int(tape.constants[term].lo)
    return (m * exponent, integer_power(a, exponent)) if op == Op.INTEGER_POWER and exponent > 0 else (0, a)


@kernel
def _scaled_value(tape: Tape, sample: Sample, z: int, leader: int, sign: float, sizes: Interval) -> Interval:
    """The function's range at the points where the leader is sign * r."""
    factors, degrees = tape.scratch.adjoints, tape.scratch.marks
    charge(tape, tape.size, 4.0)
    for term in range(tape.root + 1):
        degree, factor, value = 0, ONE, sample.values[term]
        if _is_free(tape, sample, z, term):
            signs = NONNEGATIVE if value.lo >= 0.0 else (NONPOSITIVE if value.hi <= 0.0 else UNIT)
            degree, factor = 1, Interval(sign, sign) if term == leader else meet(UNIT, signs)
        elif (
            tape.operations[term] > Op.PARAMETER and degrees[tape.left[term]] + degrees[tape.right[term]] > 0
        ):
            degree, factor = _leading_part(tape, term, sizes)
        degrees[term], factors[term] = (degree, factor) if 0 < degree < _HIGHEST_DEGREE else (0, value)
    return _lifted(factors[tape.root], degrees[tape.root], 0, sizes)


@kernel
def _may_hold(tape: Tape, sample: Sample, z: int, band: Interval) -> bool:
    least, cases = 0.0, 0
    for term in range(tape.first_variable, tape.first_in_x):
        if _is_free(tape, sample, z, term):
            least, cases = max(least, mignitude(sample.values[term])), cases + 1
    if least < 1.0 or cases > _MOST_CASES:
        return True
    for term in range(tape.first_variable, tape.first_in_x):
        for side in range(2 if _is_free(tape, sample, z, term) else 0):
            sizes = meet(Interval(least, INF), neg(sample.values[term]) if side else sample.values[term])
            if not is_empty(sizes) and not is_empty(
                meet(band, _scaled_value(tape, sample, z, term, 1.0 - 2.0 * side, sizes))
            ):
                return True
    return False


@kernel
def may_hold_point(sets: Vector[Samples], z: int) -> bool:
    """False if some sample is violated throughout the box on which it was last enclosed."""
    for index in range(len(sets)):
        function = sets[index].function
        for place in range(0 if function.is_linear else sets[index].count):
            sample = sets[index].members[place]
            if is_enclosed(sample) and not _may_hold(function.tape, sample, z, function.band):
                return False
    return True
