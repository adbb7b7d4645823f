"""Every interval operation, on every interval between two of the awkward numbers of floating point."""

import functools
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from sipdist.nodes.functions.binary import binary_image, binary_preimage, binary_slopes
from sipdist.nodes.functions.rows import domain
from sipdist.nodes.functions.unary import convexity, image, preimage, regularity, slope
from sipdist.nodes.intervals import arithmetic
from sipdist.nodes.intervals.regularity import Regularity
from sipdist.nodes.operations import Op

from support.doubles import LARGEST, steps_from
from support.functions import BINARY, UNARY, Unary, unary_value
from support.oracle import encloses, mp, operate

INF, TINIEST, LEAST_NORMAL = math.inf, 5e-324, 2.0**-1022
ENTIRE, EMPTY = (-INF, INF), None
BITS = 2400  # enough to tell sin(x) from x at the least double, and tanh(750) from 1


def both_signs(*sizes):
    """In order, with both zeros and both infinities."""
    sizes = sorted([0.0, *sizes, INF])
    return [-size for size in reversed(sizes)] + sizes


MANY = both_signs(
    *(TINIEST, LEAST_NORMAL, 1.3e-160, 2.0**-30, 1 / math.e, 3.0, 11.625, 709.5, 745.5),
    *(2.0**26, 2.0**26 + 1, 1e22, 1.4e154, LARGEST),
    *(steps_from(1.0, step) for step in (-1, 0, 1)),
    *(steps_from(angle, step) for angle in (math.pi / 2, math.pi) for step in (0, 1)),
)
FEW = both_signs(TINIEST, 0.3, 1.0, LARGEST)


def intervals(numbers):
    """Each with the slice of the numbers that it holds."""
    zero = len(numbers) // 2
    for first, last in itertools.combinations_with_replacement(range(len(numbers)), 2):
        if numbers[first] < INF and numbers[last] > -INF:
            yield (numbers[first], numbers[last]), slice(first - (first == zero), last + 1)
    yield (0.0, -0.0), slice(zero - 1, zero + 1)


def tightest(value):
    """The doubles on each side of a value; NaN if it is undefined."""
    if value is None:
        return math.nan, math.nan
    nearest = float(max(-LARGEST, min(LARGEST, value))) if abs(value) > TINIEST / 2 else 0.0
    return steps_from(nearest, -int(nearest > value)), steps_from(nearest, int(nearest < value))


@functools.cache
def value_of(function, at):
    if function.op in (Op.EXP, Op.SINH, Op.COSH, Op.TANH):
        at = max(-750.0, min(750.0, at))
    with mp.workprec(BITS if abs(at) < 1e-20 or function.op is Op.TANH else mp.prec):
        return unary_value(function, at)


def table_of(value, *axes):
    """At each point: minus the double below the value, the double above it, and whether it is undefined."""
    rows = []
    for point in itertools.product(*axes):
        low, high = tightest(value(*point)) if all(map(math.isfinite, point)) else (INF, -INF)
        rows.append((-INF, -INF, 1) if math.isnan(low) else (-low, high, 0))
    return np.moveaxis(np.reshape(rows, (*map(len, axes), 3)), -1, 0)


def check_image(found, level, known, where):
    depth, height, has_gap = known.reshape(3, -1).max(axis=1).tolist()
    assert found.lo <= -depth and height <= found.hi, where
    if found.lo <= found.hi:
        assert found.lo < INF and found.hi > -INF, where
        assert level == Regularity.PARTIAL or not has_gap, where


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_an_image_holds_each_value_and_knows_each_gap_in_the_domain(function):
    table = table_of(functools.partial(value_of, function), MANY)
    for ends, held in intervals(MANY):
        found = image(*function.arguments, ends)
        check_image(found, regularity(*function.arguments, ends, found), table[:, held], ends)


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_a_preimage_and_the_domain_hold_each_argument(function):
    for at in MANY[1:-1]:
        low, high = tightest(value_of(function, at))
        if math.isnan(low):
            continue
        assert encloses(domain(function.op), at, 0), at
        for result in [(low, high), (low, INF), (-INF, high)]:
            for known in [(at, at), (at, INF), (-INF, at), ENTIRE]:
                assert encloses(preimage(*function.arguments, result, known), at, 0), (result, known)


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_a_slope_holds_the_chord_between_neighbours(function):
    """With no allowance for rounding, since neighbours may be one step apart."""
    numbers = [at for at in MANY if abs(at) < 700]
    for ends in itertools.pairwise(numbers):
        found, (first, last) = image(*function.arguments, ends), (value_of(function, at) for at in ends)
        if ends[0] < ends[1] and found.lo <= found.hi:
            rates = slope(*function.arguments, ends, found)
            assert rates.lo <= rates.hi, ends
            if regularity(*function.arguments, ends, found) >= Regularity.CONTINUOUS:
                assert encloses(rates, (last - first) / (mp.mpf(ends[1]) - ends[0])), ends


@pytest.mark.parametrize("function", [f for f in UNARY if f.op is Op.REAL_POWER], ids=str)
def test_the_slope_of_a_power_allows_for_the_rounding_of_its_exponent(function):
    """Far from one, a step in the exponent moves the power by many steps."""
    for at in (1e-60, 1e60):
        rates = slope(*function.arguments, (at, at), image(*function.arguments, (at, at)))
        assert encloses(
            rates, value_of(function, at) * function.exponent.numerator / function.exponent.denominator / at
        )


@pytest.mark.parametrize("op", BINARY, ids=lambda op: op.name)
def test_an_operation_on_two_arguments_holds_each_value_and_each_pair(op):
    with mp.workprec(BITS):
        table = table_of(functools.partial(operate, op), FEW, FEW)
    for (a, rows), (b, columns) in itertools.product(intervals(FEW), repeat=2):
        check_image(*binary_image(op, a, b), table[:, rows, columns], (a, b))
    for (row, p), (column, q) in itertools.product(enumerate(FEW), repeat=2):
        low, high = -table[0, row, column], table[1, row, column]
        around = [[(at, at), (at, INF), (-INF, at)] for at in (p, q)]
        for result in [(low, high), (low, INF), (-INF, high)] if low <= high else []:
            for a, b in itertools.product(*around):
                first, second = binary_preimage(op, result, a, b)
                assert encloses(first, p, 0) and encloses(second, q, 0), (result, a, b)


def evaluate(name, *arguments):
    if len(arguments) == 2:
        found, level = binary_image(Op[name], *arguments)
    else:
        op, _, exponent = name.partition(" ")
        function = Unary(Op[op], Fraction(exponent or 0)).arguments
        found = image(*function, *arguments)
        level = regularity(*function, *arguments, found)
    return (EMPTY, Regularity.UNDEFINED) if found.lo > found.hi else (found, level)


@pytest.mark.parametrize(
    ("name", "arguments", "expected", "level"),
    [
        # Infinite ends, which are not members
        ("ADD", [(-INF, 2), (5, INF)], ENTIRE, "SMOOTH"),
        ("SUB", [(7, INF), (-INF, 7)], (0, INF), "SMOOTH"),
        ("MUL", [(0, 0), ENTIRE], (0, 0), "SMOOTH"),
        ("MUL", [(-0.0, 6), (-INF, -2)], (-INF, 0), "SMOOTH"),
        ("DIV", [(6, INF), (3, INF)], (0, INF), "SMOOTH"),
        ("EXP", [(-INF, 0)], (0, 1), "SMOOTH"),
        ("TANH", [ENTIRE], (-1, 1), "SMOOTH"),
        ("INTEGER_POWER 0", [ENTIRE], (1, 1), "SMOOTH"),
        # Overflow, underflow and exact results
        ("ADD", [(LARGEST, LARGEST), (TINIEST, 1)], (LARGEST, INF), "SMOOTH"),
        ("SUB", [(LEAST_NORMAL, 1), (0, LEAST_NORMAL - TINIEST)], (TINIEST, 1), "SMOOTH"),
        ("MUL", [(-1e200, -1e199), (1e199, 1e200)], (-INF, -LARGEST), "SMOOTH"),
        ("MUL", [(1e-200, 1e-199), (1e-200, 1e-199)], (0, TINIEST), "SMOOTH"),
        ("DIV", [(5, 7), (TINIEST, TINIEST)], (LARGEST, INF), "SMOOTH"),
        ("DIV", [(-4.5, 10.5), (1.5, 6)], (-3, 7), "SMOOTH"),
        ("INTEGER_POWER 5", [(-1.5, 3)], (-7.59375, 243), "SMOOTH"),
        ("POW", [(1, 1), ENTIRE], (1, 1), "SMOOTH"),
        # Huge angles
        ("SIN", [(1e22, 1e22)], (-1, 1), "SMOOTH"),
        ("COS", [(-LARGEST, -LARGEST)], (-1, 1), "SMOOTH"),
        ("TAN", [(1e22, 1e22)], ENTIRE, "PARTIAL"),
        # Poles, at either zero
        ("DIV", [(6, 9), (-0.0, 0.0)], EMPTY, "UNDEFINED"),
        ("DIV", [(6, 9), (-0.0, 3)], (2, INF), "PARTIAL"),
        ("DIV", [(6, 9), (-3, 0.0)], (-INF, -2), "PARTIAL"),
        ("DIV", [(0, 0), (-3, 3)], (0, 0), "PARTIAL"),
        ("INTEGER_POWER -2", [(-4, 2)], (0.0625, INF), "PARTIAL"),
        ("INTEGER_POWER -3", [(0, 0)], EMPTY, "UNDEFINED"),
        ("TAN", [(math.pi / 2, steps_from(math.pi / 2, 1))], ENTIRE, "PARTIAL"),
        ("TAN", [(0.25, 0.5 + math.pi)], ENTIRE, "PARTIAL"),
        ("ATANH", [(1, 5)], EMPTY, "UNDEFINED"),
        ("ATANH", [(0, 1)], (0, INF), "PARTIAL"),
        # The edges of domains
        ("SQRT", [(-7, -TINIEST)], EMPTY, "UNDEFINED"),
        ("SQRT", [(-7, -0.0)], (0, 0), "PARTIAL"),
        ("SQRT", [(-0.0, 6.25)], (0, 2.5), "CONTINUOUS"),
        ("LOG", [(-7, 0)], EMPTY, "UNDEFINED"),
        ("LOG", [(-0.0, 1)], (-INF, 0), "PARTIAL"),
        ("X_LOG_X", [(0, 0)], EMPTY, "UNDEFINED"),
        ("X_LOG_X", [(0, 0.5)], (-0.36787944117144233, 0), "PARTIAL"),
        ("ASIN", [(steps_from(1, 1), 7)], EMPTY, "UNDEFINED"),
        ("ACOS", [(1, 1)], (0, 0), "CONTINUOUS"),
        ("ACOSH", [(-7, 1)], (0, 0), "PARTIAL"),
        ("REAL_POWER 3/2", [(0, 1)], (0, 1), "CONTINUOUS"),
        ("REAL_POWER -1/2", [(0, 1)], (1, INF), "PARTIAL"),
        ("POW", [(0, 0), (-2, 0)], EMPTY, "UNDEFINED"),
        ("POW", [(0, 0), (0, 2)], (0, 0), "PARTIAL"),
        ("POW", [(0, 1), (0.5, 2)], (0, 1), "DEFINED"),
        ("POW", [(-7, -TINIEST), (2, 2)], EMPTY, "UNDEFINED"),
        ("ATAN2", [(-0.0, 0.0), (-0.0, 0.0)], EMPTY, "UNDEFINED"),
        ("ATAN2", [(-0.0, -0.0), (0, 7)], (0, 0), "PARTIAL"),
        ("ATAN2", [(-0.0, -0.0), (-7, -1)], (math.pi, steps_from(math.pi, 1)), "DEFINED"),
        ("ATAN2", [(-1, 0), (-7, -1)], (-steps_from(math.pi, 1), steps_from(math.pi, 1)), "DEFINED"),
        # Kinks and jumps at an end
        ("ABS", [(-7, -0.0)], (0, 7), "LIPSCHITZ"),
        ("SIGN", [(-0.0, TINIEST)], (0, 1), "DEFINED"),
        ("SIGN", [(-TINIEST, -TINIEST)], (-1, -1), "SMOOTH"),
        ("MAX", [(-INF, 2), (2, 7)], (2, 7), "LIPSCHITZ"),
        ("MIN", [(-INF, -0.0), (0, 7)], (-INF, 0), "LIPSCHITZ"),
    ],
)
def test_an_answer_that_is_known_exactly(name, arguments, expected, level):
    assert evaluate(name, *arguments) == (expected, Regularity[level])


@pytest.mark.parametrize("op", [Op.MIN, Op.MAX], ids=lambda op: op.name)
def test_operands_that_only_touch_both_have_a_slope(op):
    assert binary_slopes(op, (1, 2), (2, 3), binary_image(op, (1, 2), (2, 3))[0]) == ((0, 1), (0, 1))


def test_an_exponent_on_both_sides_of_one_or_zero_is_neither_convex_nor_concave():
    for exponent in [(steps_from(1, -1), steps_from(1, 1)), (-TINIEST, TINIEST)]:
        assert convexity(Op.REAL_POWER, exponent, (1, 2)) == 0


@pytest.mark.parametrize("empty", [(INF, -INF), (3, 2), (TINIEST, 0)])
def test_the_empty_set_in_any_spelling(empty):
    assert arithmetic.is_empty(empty) and not arithmetic.is_empty((0.0, -0.0))
    assert not any(arithmetic.holds(empty, at) for at in MANY[1:-1])
    for ends, _ in intervals(FEW):
        assert arithmetic.hull(empty, ends) == arithmetic.hull(ends, empty) == ends
        assert all(arithmetic.is_empty(arithmetic.meet(*pair)) for pair in [(empty, ends), (ends, empty)])


@pytest.mark.parametrize(
    ("op", "result"),
    [
        *((op, (-7, -TINIEST)) for op in (Op.SQUARE, Op.SQRT, Op.ABS, Op.ACOS, Op.ACOSH)),
        *((op, (steps_from(1, 1), 7)) for op in (Op.SIN, Op.COS, Op.TANH)),
        (Op.EXP, (-7, 0)),
        (Op.COSH, (-7, steps_from(1, -1))),
    ],
)
def test_a_value_that_is_never_taken_has_no_preimage(op, result):
    assert arithmetic.is_empty(preimage(op, (0, 0), result, ENTIRE))
