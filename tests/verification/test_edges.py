"""The verifier's enclosures on boxes that end at, or reach across, a kink, a jump, a pole or an edge."""

import functools
import itertools
import operator
from fractions import Fraction

import mpmath
import pytest

import sipdist as sd
from sipdist.modelling.construction import conditional
from sipdist.modelling.expressions import as_expression
from sipdist.modelling.formulas import Formulas, Point
from sipdist.modelling.multiprecise import enclose_constant
from sipdist.multiprecision.elementary import exp
from sipdist.multiprecision.families import damped_wave
from sipdist.multiprecision.intervals import HALF, ZERO, Interval
from sipdist.nodes.operations import Op
from sipdist.verification.conditions import domains
from sipdist.verification.logarithms import with_x_log_x
from sipdist.verification.restrictions import Surface

from support.functions import PUBLIC_BINARY, PUBLIC_UNARY
from support.oracle import mp, precise

u, w = sd.Model().parameter("y", -9, 9, size=2)
OF_ONE = [
    *(function(u) for function in PUBLIC_UNARY),
    abs(u),
    *(u**n for n in (-2, -1, 0.5, 1.5, -0.5)),
]
OF_ONE += [
    u * sd.log(u),
    -(u**3) / (u + 2) * sd.log(u),
    1 / u * sd.log(u),
    conditional(u, u, sd.log(u - 0.25)),
]
OF_TWO = [*(function(u, w) for function in PUBLIC_BINARY), u / w, u**w, conditional(u, w, 1 - w)]
OF_TWO += [w * sd.log(u), w / u * sd.log(u)]
ROOT = sd.sqrt(u)
OF_ONE += [conditional(-u, 1 / ROOT, u)]
OF_TWO += [conditional(u, conditional(w, ROOT, w), ROOT)]
NEAR = 2.0**-50
ENDS = {1: [-1.25, -1, NEAR - 1, -NEAR, 0, NEAR, 0.25, 1 - NEAR, 1, 1 + NEAR, 2, 7], 2: [-1, -0.25, 0, 0.5]}


def between(low, high):
    return Interval.of(low) | Interval.of(high)


def holds(interval, value):
    low, high = map(mp.make_mpf, interval.ends)
    return low - 1e-80 * abs(value) <= value <= high + 1e-80 * abs(value)


@pytest.mark.parametrize("formula", OF_ONE + OF_TWO, ids=str)
def test_each_form_holds_each_value_and_the_domain_is_exact(formula):
    """The Taylor forms are built here from the jet, since the verifier uses each part of it somewhere."""
    count, formulas = 1 + (formula in set(OF_TWO)), Formulas([with_x_log_x(formula)], Point([]))
    value_at = functools.cache(lambda y: precise(formula, (), y))
    conditions = [condition for condition, _ in domains(formula)]
    measures = Formulas([condition.expression for condition in conditions], Point([]))
    for y in itertools.product(ENDS[count], repeat=count):
        pairs = list(zip(conditions, measures.values(dict(enumerate(map(Interval.of, y)))), strict=True))
        assert all(condition.holds(value) for condition, value in pairs) == (value_at(y) is not None), y
        assert any(condition.fails(value) for condition, value in pairs) == (value_at(y) is None), y
    for sides in itertools.product(itertools.combinations(ENDS[count], 2), repeat=count):
        box = {axis: between(*side) for axis, side in enumerate(sides)}
        (over, centre), (plain,) = formulas.expand(box)[0], formulas.values(box)
        for y in itertools.product(*([at for at in ENDS[count] if low <= at <= high] for low, high in sides)):
            if value_at(y) is None:
                continue
            steps = [Interval.of(at) - box[axis].middle for axis, at in enumerate(y)]
            first = second = centre.value
            for axis, step in enumerate(steps):
                first += over.gradient.get(axis, ZERO) * step
                second += centre.gradient.get(axis, ZERO) * step
            for (i, j), entry in over.hessian.items():
                second += entry * (HALF * steps[i] ** 2 if i == j else steps[i] * steps[j])
            assert all(holds(form, value_at(y)) for form in (plain, over.value, first, second)), (sides, y)


def test_arithmetic_and_comparisons_hold_for_every_pair_of_members():
    numbers = [Fraction(-7, 3), -1, 0, Fraction(1, 10), 1]
    for a, b in itertools.product(itertools.combinations_with_replacement(numbers, 2), repeat=2):
        first, second = between(*a), between(*b)
        assert first.fractions()[0] <= a[0] and a[1] <= first.fractions()[1]
        assert first.holds_zero == (a[0] <= 0 <= a[1])
        assert (first < second) == (a[1] < b[0]) and (a[1] <= b[0] or not first <= second)
        for operation, p, q in itertools.product([operator.sub, operator.mul, operator.truediv], a, b):
            if q:
                exact = operation(Fraction(p), q)
                assert holds(operation(first, second), mp.mpf(exact.numerator) / exact.denominator)


@pytest.mark.parametrize("order", range(4))
def test_a_bessel_function_is_enclosed_on_wide_intervals_and_far_out(order):
    for low, width in [*itertools.product([-0.5, 0, 1.5, 2.75, 5], [0.125, 1]), (4097, 0), (4098.5, 0)]:
        found = damped_wave(Op.BESSEL_J, order, 0, between(low, low + width))
        assert all(holds(found, mp.besselj(order, low + share * width)) for share in (0, 0.5, 1))


def test_what_is_too_small_to_compute_is_still_enclosed():
    assert holds(exp(Interval.of(-(2**41))), mpmath.exp(-(2**41)))
    low, high = enclose_constant(sd.exp(as_expression(-2000)))
    assert low <= 0 < high


def test_a_box_found_near_a_surface_holds_a_point_of_it():
    """A start with all its digits in use, just below a power of two, moves as it is widened."""
    surface = Surface([u + w - 1], Point([]))
    for first, second in itertools.product([1, 2, 23, 24, 49], repeat=2):
        start = {axis: Interval.of(Fraction(share, 50)).low for axis, share in enumerate((first, second))}
        low, high = map(
            sum, zip(*(side.fractions() for side in surface.near(start, 1 / 16).values()), strict=True)
        )
        assert low <= 1 <= high


def test_a_constant_that_may_be_undefined_is_refused():
    nothing = sd.sin(as_expression(1)) ** 2 + sd.cos(as_expression(1)) ** 2 - 1
    with pytest.raises(sd.InputError, match="may be undefined"):
        enclose_constant(sd.sqrt(nothing - Fraction(1, 10**70)))
