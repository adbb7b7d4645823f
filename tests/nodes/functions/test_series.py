"""The tables of functions: Taylor coefficients, and values with twice the digits, against mpmath."""

import functools
import itertools
import math
import random

import numpy as np
import pytest

from sipdist.nodes.functions.unary import (
    FUNCTIONS,
    image,
    inverse,
    precise,
    principal_values,
    regularity,
    series,
)
from sipdist.nodes.intervals.regularity import Regularity
from sipdist.nodes.operations import Op
from sipdist.nodes.polynomials.monomials import HIGHEST_ORDER
from sipdist.nodes.tapes.precise import _from_inverse, precise_image

from support.doubles import double, members, moderate_interval
from support.functions import BINARY, UNARY, Unary, unary_value
from support.oracle import encloses, mp, operate
from support.staggered import as_real, has_twice_the_digits, holds, members_of, random_staggered

FACTORS = [np.nextafter(1 / math.factorial(order), [0, 2]) for order in range(HIGHEST_ORDER + 1)]
ROWS = {row.op: row for row in FUNCTIONS}
PLAIN_POINTS = (-2.5, -0.7, 0.3, 0.8, 1.9, 6.0)


def coefficients_on(function, ends, room=HIGHEST_ORDER + 1):
    """From order 1 on. None unless the function is smooth there."""
    (op, exponent), out = function.arguments, np.full((room + 1, 2), math.nan)
    value = image(op, exponent, ends)
    if value.lo > value.hi or regularity(op, exponent, ends, value) < Regularity.SMOOTH:
        return None
    highest = series(op, exponent, ends, value, FACTORS, out[:room])
    assert highest < room and np.isnan(out[room]).all()
    return out[1 : highest + 1]


def true_coefficients(function, at, highest):
    with mp.workprec(90):
        return mp.taylor(functools.partial(unary_value, function), mp.mpf(at), highest, chop=False)[1:]


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_a_series_holds_the_coefficients_at_each_point(function, seeds):
    rng, checked = random.Random(str(function)), 0
    for _ in seeds(8):
        found = None
        while found is None:
            ends = moderate_interval(rng)
            found = coefficients_on(function, ends, rng.choice([3, 4, 7, 13, HIGHEST_ORDER + 1]))
        at = rng.choice(members(rng, ends, 1))
        true = true_coefficients(function, at, len(found))
        room = 1e-22 * max([1, *map(abs, true)])  # of the difference quotients
        for (low, high), coefficient in zip(found.tolist(), true, strict=True):
            assert low <= coefficient + room and coefficient - room <= high, (ends, at)
            checked += 1
    assert checked >= 16 or function.op is Op.INTEGER_POWER


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_at_a_point_a_series_is_tight(function):
    found = {at: coefficients_on(function, (at, at), 5) for at in PLAIN_POINTS}
    found = {at: rows for at, rows in found.items() if rows is not None}
    assert found
    for at, rows in found.items():
        if function.op is Op.INTEGER_POWER and function.exponent >= 0:
            assert len(rows) == min(function.exponent, 4)
        else:
            assert len(rows) == (4 if ROWS[function.op].series else 2)
        for ends, true in zip(rows, true_coefficients(function, at, len(rows)), strict=True):
            assert list(ends) == [pytest.approx(float(true), rel=1e-10, abs=1e-12)] * 2, at


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_a_precise_value_of_one_argument_holds_the_true_one(function, seeds):
    rng, checked = random.Random(str(function)), 0
    for _ in seeds(80):
        head = rng.choice([double(rng), double(rng), rng.uniform(-1, 1), rng.uniform(-250, 250)])
        a = random_staggered(rng, head / 2 if abs(head) > 1e300 else head)
        found, level = precise_image(*function.arguments, a, a)
        for member in members_of(a):
            value = unary_value(function, as_real(member))
            assert level < Regularity.DEFINED if value is None else holds(found, value), a
            checked += value is not None
    assert checked > 30


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_a_precise_value_of_one_argument_has_twice_the_digits(function):
    """But for an exponent that is known only to a double's."""
    op, exponent = function.arguments
    row, values = ROWS[op], {at: unary_value(function, at) for at in PLAIN_POINTS}
    has_digits = row.precise or row.inverse or op in (Op.SQUARE, Op.X_LOG_X) or function.exponent
    has_digits = has_digits and not (op in (Op.SINC, Op.JINC, Op.EXPREL) and function.exponent)
    for at, value in values.items():
        if value is not None:
            found = precise_image(op, exponent, (at, (0, 0)), (at, (0, 0)))[0]
            assert holds(found, value), at
            assert has_twice_the_digits(found, value) or not has_digits or exponent[0] < exponent[1], at


@pytest.mark.parametrize("function", [f for f in UNARY if ROWS[f.op].inverse], ids=str)
def test_a_function_undoes_its_inverse_on_the_principal_values(function):
    rng, ends = random.Random(str(function)), principal_values(function.op)
    for value in members(rng, (max(ends.lo, -20), min(ends.hi, 20)), 20):
        back = unary_value(function, operate(Op(inverse(function.op)), value))
        assert abs(back - value) < 1e-40, value


@pytest.mark.parametrize(
    ("op", "at"), [(Op.ATAN, 1e17), (Op.ATAN, -1e40), (Op.ASIN, 1 - 2**-53), (Op.ACOS, 2**-53 - 1)]
)
def test_a_value_at_the_end_of_the_principal_ones_is_held(op, at):
    assert holds(precise_image(op, (0, 0), (at, (0, 0)), (at, (0, 0)))[0], operate(op, at))


@pytest.mark.parametrize("op", BINARY, ids=lambda op: op.name)
def test_a_precise_value_of_two_arguments_holds_the_true_one(op, seeds):
    rng, tight = random.Random(op.name), 0
    for _ in seeds(150):
        first = rng.choice([double(rng) / 2, rng.uniform(-3, 9)])
        second = rng.choice([first, double(rng) / 2, rng.uniform(-3, 9)])
        a, b = random_staggered(rng, first), random_staggered(rng, second)
        if op is Op.POW and abs(second) > 1e20:
            continue
        found, level = precise_image(op, (0, 0), a, b)
        for p, q in itertools.product(members_of(a), members_of(b)):
            value = operate(op, as_real(p), as_real(q))
            assert level < Regularity.DEFINED if value is None else holds(found, value), (a, b)
        tight += value is not None and 0.01 < abs(value) < 1e9 and has_twice_the_digits(found, value)
    assert tight > 5 or op is Op.ATAN2


@pytest.mark.parametrize("exponent", [-1_000_000, -41, -2, 40, 1_000_000])
@pytest.mark.parametrize(
    "base", [(0.55, (-0.45, 0.45)), (1.0, (-1e-4, 1e-4)), (1.0, (-0.5, 0.0)), (3.0, (0, 0))]
)
def test_a_high_power_of_a_wide_base_is_held(base, exponent):
    head, tail = precise_image(Op.INTEGER_POWER, (exponent, exponent), base, base)[0]
    assert all(encloses(tail, as_real(member) ** exponent - head) for member in members_of(base))


@pytest.mark.parametrize("function", [f for f in UNARY if ROWS[f.op].precise], ids=str)
def test_far_out_a_precise_value_is_unknown_or_true(function):
    """Without the plain image, which would turn most of these away."""
    for at in (8.9, -29.0, 199.0, -720.0, 900.0, 6e7, -1e15, 1e99, 1e-99, 1e-310):
        if (value := unary_value(function, at)) is not None:
            assert holds(precise(*function.arguments, (at, (0, 0))), value), at


def test_a_guess_beyond_the_principal_values_is_not_used():
    """The sine is 1/2 there too."""
    guess = float(5 * mp.pi / 6)
    assert holds(_from_inverse(Op.ASIN, (0.5, (0, 0)), (guess, guess)), mp.pi / 6)


def test_the_default_series_ends_at_the_second_order():
    assert ROWS[Op.SQUARE].series is None
    assert coefficients_on(Unary(Op.SQUARE), (1, 3)).tolist() == [[2, 6], [1, 1]]
