"""The tables of functions: images, preimages, derivatives, regularity and convexity, against mpmath."""

import ctypes
import functools
import itertools
import math
import random

import pytest

from sipdist.nodes.compiler.kernels import KERNELS
from sipdist.nodes.compiler.primitives import Primitive
from sipdist.nodes.functions.binary import (
    binary_image,
    binary_preimage,
    binary_second_derivatives,
    binary_slopes,
    estimate_binary,
)
from sipdist.nodes.functions.of_one.damped_waves import derivative
from sipdist.nodes.functions.unary import (
    convexity,
    estimate_unary,
    image,
    preimage,
    regularity,
    second_derivative,
    slope,
)
from sipdist.nodes.intervals import libm
from sipdist.nodes.intervals.regularity import Regularity
from sipdist.nodes.intervals.trigonometry import LARGEST_ANGLE, estimate_sin_cos, sin_cos
from sipdist.nodes.operations import Op

from support.doubles import LARGEST, double, interval, members, moderate_interval, steps_from
from support.functions import BINARY, UNARY, unary_value
from support.oracle import encloses, mp, nearly_encloses, operate

STEP = mp.mpf(2) ** -110  # of a difference quotient


def around(rng, value):
    """An interval that holds the value, often only just."""
    nearest = max(-LARGEST, min(LARGEST, float(value)))
    low, high = (
        nearest if encloses(ends, value, 0) else steps_from(nearest, step)
        for ends, step in (((nearest, math.inf), -1), ((-math.inf, nearest), 1))
    )
    return low - rng.choice([0, 0, 0.1, 3, math.inf]), high + rng.choice([0, 0, 0.1, 3, math.inf])


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_images_and_preimages_of_one_argument(function):
    rng, (op, exponent), checked = random.Random(str(function)), function.arguments, 0
    for _ in range(150):
        ends = interval(rng)
        found = image(op, exponent, ends)
        assert found.lo > found.hi or (found.lo < math.inf and found.hi > -math.inf), ends
        for at in members(rng, ends, 2):
            value = unary_value(function, at)
            if value is None:
                assert found.lo > found.hi or regularity(op, exponent, ends, found) == Regularity.PARTIAL, (
                    ends
                )
                continue
            assert encloses(found, value), (ends, at)
            if 1e-40 < abs(at) < 30 or at == 0:  # elsewhere even the oracle cannot tell f(x) from x or 1
                assert encloses(preimage(op, exponent, around(rng, value), ends), at, 0), (ends, at)
            checked += 1
    assert checked > 50


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_derivatives_and_convexity_of_one_argument(function):
    rng, (op, exponent), checked = random.Random(str(function)), function.arguments, 0
    for _ in range(120):
        ends = moderate_interval(rng)
        found = image(op, exponent, ends)
        if found.lo > found.hi:
            continue
        level, first = regularity(op, exponent, ends, found), slope(op, exponent, ends, found)
        points = [at for at in members(rng, ends, 2) if at == 0 or abs(at) > 1e-30]
        if level >= Regularity.LIPSCHITZ:
            points = [ends[0] - STEP, *points, ends[1] + STEP]
        graph = [(mp.mpf(at), value) for at in points if (value := unary_value(function, at)) is not None]
        chords = [(v - u) / (q - p) for (p, u), (q, v) in itertools.pairwise(graph)]
        if level >= Regularity.CONTINUOUS:
            assert len(graph) == len(points) and all(nearly_encloses(first, chord) for chord in chords), ends
        inner = chords[1:-1] if level >= Regularity.LIPSCHITZ else chords
        side = convexity(op, exponent, ends)
        assert all(side * (b - a) >= -1e-25 * (1 + abs(a)) for a, b in itertools.pairwise(inner)), ends
        if level == Regularity.SMOOTH:
            at = rng.choice(points[1:-1])
            before, here, after = (unary_value(function, at + k * STEP) for k in (-1, 0, 1))
            second = (before - 2 * here + after) / STEP**2
            assert nearly_encloses(second_derivative(op, exponent, ends, found, first), second, 1e-18), ends
            checked += 1
    assert checked > 3


@pytest.mark.parametrize("op", BINARY, ids=lambda op: op.name)
def test_images_and_preimages_of_two_arguments(op):
    rng, checked = random.Random(op.name), 0
    for _ in range(250):
        a, b = interval(rng), interval(rng)
        found, level = binary_image(op, a, b)
        for p, q in itertools.product(members(rng, a, 1), members(rng, b, 1)):
            if op is Op.POW and abs(q) > 1e20:
                continue
            value = operate(op, p, q)
            if value is None:
                assert found.lo > found.hi or level == Regularity.PARTIAL, (a, b)
                continue
            assert encloses(found, value), (a, b, p, q)
            if op.row.exact or all(1e-20 < abs(t) < 1e20 or t == 0 for t in (p, q)):
                first, second = binary_preimage(op, around(rng, value), a, b)
                assert encloses(first, p, 0) and encloses(second, q, 0), (a, b, p, q)
                checked += 1
    assert checked > 300


@pytest.mark.parametrize("op", BINARY, ids=lambda op: op.name)
def test_derivatives_of_two_arguments(op):
    rng, checked = random.Random(op.name), 0
    for _ in range(300):
        a, b = moderate_interval(rng), moderate_interval(rng)
        found, level = binary_image(op, a, b)
        if found.lo > found.hi or level < Regularity.LIPSCHITZ:
            continue
        p, q = rng.choice(members(rng, a)), rng.choice(members(rng, b))
        f = {(i, j): operate(op, p + i * STEP, q + j * STEP) for i in (-1, 0, 1) for j in (-1, 0, 1)}
        for side in (-1, 1):
            rates = [(f[step] - f[0, 0]) / (side * STEP) for step in ((side, 0), (0, side))]
            assert all(map(nearly_encloses, binary_slopes(op, a, b, found), rates)), (a, b)
        if level == Regularity.SMOOTH:
            mixed = (f[1, 1] - f[1, -1] - f[-1, 1] + f[-1, -1]) / 4
            seconds = [f[1, 0] - 2 * f[0, 0] + f[-1, 0], mixed, f[0, 1] - 2 * f[0, 0] + f[0, -1]]
            for ends, second in zip(binary_second_derivatives(op, a, b, found), seconds, strict=True):
                assert nearly_encloses(ends, second / STEP**2, 1e-18 * (1 + abs(f[0, 0]))), (a, b)
            checked += 1
    assert checked > 50


@pytest.mark.parametrize("function", UNARY, ids=str)
def test_estimates_of_one_argument(function):
    points = [at for at in (-2.5, -0.7, 0.3, 0.8, 1.9, 6.0) if unary_value(function, at) is not None]
    assert points
    for at in points:
        value = unary_value(function, at)
        expected = float(value), float((unary_value(function, at + STEP) - value) / STEP)
        assert estimate_unary(*function.arguments, at) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("op", BINARY, ids=lambda op: op.name)
def test_estimates_of_two_arguments(op):
    points = [pair for pair in itertools.permutations((-0.7, 0.3, 1.9), 2) if operate(op, *pair) is not None]
    assert points
    for p, q in points:
        value = operate(op, p, q)
        rates = [(operate(op, *moved) - value) / STEP for moved in ((p + STEP, q), (p, q + STEP))]
        assert estimate_binary(op, p, q) == pytest.approx(tuple(map(float, (value, *rates))), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "at", "value"),
    [
        *((name, 0, 0) for name in ("SIN", "TAN", "ASIN", "ATAN", "SINH", "TANH")),
        *((name, 0, 0) for name in ("ASINH", "ATANH", "SQRT", "BESSEL_J1", "ERF")),
        *((name, 0, 0) for name in ("EXPM1", "LOG1P", "CBRT", "ENTR")),
        *((name, 0, 1) for name in ("EXP", "COS", "COSH", "ERFC", "BESSEL_J", "SINC", "JINC", "EXPREL")),
        *((name, 1, 0) for name in ("LOG", "ACOS", "ACOSH", "X_LOG_X", "ENTR", "SINC")),
        ("CBRT", -3.375, -1.5),
        ("EXPIT", 0, 0.5),
        ("SINC", -1e18, 0),
        ("SQRT", 6.25, 2.5),
        ("SQUARE", -1.5, 2.25),
    ],
)
def test_exact_cases_stay_exact(name, at, value):
    assert image(Op[name], (0, 0), (at, at)) == (value, value)


def assumed_errors():
    """Each function of the C library that a kernel names beside an allowance, with that allowance."""
    for kernel in KERNELS:
        names, outside = kernel.function.__code__.co_names, kernel.function.__globals__
        allowances = [getattr(libm, name) for name in names if name in ("ULPS", "LOOSE_ULPS")]
        for value in map(outside.get, names if allowances else ()):
            if isinstance(value, Primitive) and value.name.startswith("c:"):
                yield value.name[2:], min(allowances)


def test_an_allowance_is_found_for_each_function_of_the_c_library():
    declared = {name[2:] for name in vars(libm) if name.startswith("c_")} - {"function"}
    assert declared <= set(dict(assumed_errors()))


@pytest.mark.parametrize(("name", "allowed"), sorted(set(assumed_errors())))
def test_the_c_library_is_as_accurate_as_assumed(name, allowed):
    rng, op, checked = random.Random(name), Op[name.upper()], 0
    call = getattr(ctypes.CDLL(None), name)
    call.restype = ctypes.c_double
    for _ in range(1000):
        arguments = [double(rng) for _ in range(2 if op in BINARY else 1)]
        if abs(arguments[-1]) > LARGEST_ANGLE and name in (
            "tan",
            "pow",
            "exp",
            "expm1",
            "sinh",
            "cosh",
            "tanh",
        ):
            continue
        value = operate(op, *arguments)
        if value is not None and abs(value) < LARGEST and arguments[0]:
            found = call(*map(ctypes.c_double, arguments))
            assert abs(found - value) <= allowed * math.ulp(found), arguments
            checked += 1
    assert checked > 150


def test_sine_and_cosine_are_within_three_ulp_even_next_to_their_zeros():
    rng = random.Random(0)
    turns = [*range(1, 200), *(rng.randrange(40_000_000) for _ in range(600)), 29 * 2**20, 9206271]
    angles = [steps_from(float(mp.pi * k / rng.choice([2, 2, 4])), rng.randint(-1, 1)) for k in turns]
    for angle in angles + [rng.uniform(-size, size) for size in (1e-8, 1, 10, LARGEST_ANGLE) * 500]:
        values = mp.sin(angle), mp.cos(angle)
        for ends, estimate, value in zip(
            sin_cos((angle, angle)), estimate_sin_cos(angle), values, strict=True
        ):
            assert abs(estimate - value) <= 3 * 2.0**-52 * abs(value) + 1e-32 * abs(angle)
            assert encloses(ends, value) and ends.hi - ends.lo <= 3e-15 * abs(value) + 2e-32 * abs(angle)


def test_a_wave_reaches_one_just_where_its_interval_holds_a_crest():
    rng = random.Random(1)
    for _ in range(1500):
        low = rng.uniform(-1, 1) * rng.choice([7, 1e3, 6e7])
        high = low + rng.uniform(0, 7)
        if abs(low) < 1e3 and rng.random() < 0.5:  # each end just beside a quarter turn
            low, high = sorted(
                round(t / math.pi * 2) * math.pi / 2 + rng.choice([-3e-7, 3e-7]) for t in (low, high)
            )
        quarters = {k % 4 for k in range(int(mp.ceil(2 * low / mp.pi)), int(mp.floor(2 * high / mp.pi)) + 1)}
        sine, cosine = sin_cos((low, high))
        reached = [cosine.hi == 1, sine.hi == 1, cosine.lo == -1, sine.lo == -1]
        assert reached == [quarter in quarters for quarter in range(4)]


def j1_derivative(degree, ends):
    return derivative(Op.BESSEL_J1, 1, degree, ends)


@pytest.mark.parametrize("degree", range(3))
def test_bessel_derivatives_are_enclosed_and_tight_at_a_point(degree):
    rng = random.Random(degree)
    for _ in range(150):
        low = rng.choice([-1, 1]) * rng.choice([11.5, rng.uniform(0, 25), 10 ** rng.uniform(-9, 5)])
        ends = low, low + rng.choice([0, 1e-13, 1e-4, 0.5, 2.9, 20])
        found = j1_derivative(degree, ends)
        assert all(encloses(found, mp.besselj(1, at, degree)) for at in members(rng, ends, 1)), ends
        assert ends[1] > low or found.hi - found.lo < 4e-11


@functools.cache
def bessel_at(degree, at):
    with mp.workprec(80):
        return mp.besselj(1, at, degree)


@pytest.mark.parametrize("degree", range(3))
def test_bessel_derivatives_are_enclosed_where_the_remainder_decides(degree):
    """Nearly everywhere the cubic term pulls inward, and any remainder would do. Not so next to a crest.

    Taylor's theorem vouches only for a form that leaves room for the third derivative with either sign.
    """
    for centre, radius in itertools.product([k / 32 for k in range(0, 130, 2)], [1 / 64, 1 / 4]):
        found = j1_derivative(degree, (centre - radius, centre + radius))
        known = j1_derivative(degree, (centre - radius, centre + radius + 4))
        value, rate, second, third = (bessel_at(degree + k, centre) for k in range(4))
        for step in (-radius, radius):
            assert encloses(found, bessel_at(degree, centre + step)), (centre, step)
            for sign in (-1, 1) if abs(rate) < abs(second) * radius else ():  # or else the ends decide
                reached = value + rate * step + second * step**2 / 2 + sign * third * step**3 / 6
                assert encloses(found, max(known.lo, min(known.hi, reached))), (centre, step)


def test_the_range_of_j1_holds_its_crest():
    crest = mp.besselj(1, mp.besseljzero(1, 1, derivative=1))
    assert crest <= j1_derivative(0, (-math.inf, math.inf)).hi < crest + 1e-13
