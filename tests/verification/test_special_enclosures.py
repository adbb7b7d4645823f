"""The special functions in each of the verifier's arithmetics, against mpmath."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from flint import acb, arb

from sipdist.modelling.construction import apply
from sipdist.modelling.expressions import as_expression
from sipdist.modelling.formulas import Formulas, Point
from sipdist.multiprecision.balls import NotAnalyticError, analytic_value, real_value
from sipdist.multiprecision.intervals import Interval
from sipdist.multiprecision.rules import VALUES
from sipdist.nodes.operations import Op
from sipdist.verification.derivatives import derivative
from sipdist.verification.envelopes import curve_of

from support.forms import holds, parameters, problem_of, value_at
from support.oracle import mp, operate, precise

pytestmark = pytest.mark.usefixtures("provers_context")

u, w = parameters((-2, 2), (-2, 2))
MEMBERS = [
    (op,) for op in (Op.EXPM1, Op.LOG1P, Op.CBRT, Op.ERFC, Op.EXPIT, Op.SOFTPLUS, Op.ENTR, Op.BESSEL_J1)
]
MEMBERS += [(op, order) for op in (Op.BESSEL_J, Op.SINC, Op.JINC, Op.EXPREL) for order in (0, 3)]
MEMBERS += [(Op.CHEBYSHEV, 2), (Op.CHEBYSHEV, 9)]
STEP = mp.mpf(2) ** -70

each_member = pytest.mark.parametrize(
    "member", MEMBERS, ids=lambda m: " ".join([m[0].name, *map(str, m[1:])])
)


def of(member, argument):
    return apply(member[0], *map(as_expression, member[1:]), argument)


def on_interval(member, low, high):
    return VALUES[member[0]](*map(Interval.of, member[1:]), Interval.between(low, high))


def nearly_holds(interval, value, slack=1e-60):
    low, high = map(mp.make_mpf, interval.ends)
    return low - slack * abs(value) - slack**2 <= value <= high + slack * abs(value) + slack**2


@each_member
def test_a_point_is_enclosed_to_nearly_every_bit(member):
    for at in (0, 1e-200, -1e-30, 0.3, -0.7, 1, 2.5, -20.25, 27, 61.5):
        if (value := operate(*member, at)) is not None:
            found = on_interval(member, at, at)
            assert nearly_holds(found, value) and found.width <= 1e-40 * abs(value), at
            ball = real_value(member[0], *map(arb, member[1:]), arb(at))
            assert holds(ball, value) and float(ball.rad()) <= 1e-33 * (1 + abs(value)), at


@pytest.mark.parametrize(("order", "at"), [(1000, 990.5), (1000, 2500), (200, 1), (7, 1e15)])
def test_a_bessel_function_of_a_high_order_keeps_its_digits(order, at):
    found, value = on_interval((Op.BESSEL_J, order), at, at), operate(Op.BESSEL_J, order, at)
    assert nearly_holds(found, value) and found.high - found.low < abs(found) * Interval.of(1e-40)


@each_member
def test_a_jet_holds_the_value_and_both_derivatives(member):
    rng, formulas, checked = random.Random(str(member)), Formulas([of(member, u)], Point([])), 0
    for low, size in itertools.product([-9.5, -1.25, -1, -0.25, 0, 0.5, 1, 4, 11], [2**-10, 0.5, 3, 9]):
        jet, at = formulas.expand({0: Interval.between(low, low + size)})[0].over, low + size * rng.random()
        plain = on_interval(member, low, low + size)
        before, here, after = (operate(*member, at + k * STEP) for k in (-1, 0, 1))
        if here is not None:
            ends = [value for end in (low, low + size) if (value := operate(*member, end)) is not None]
            assert all(nearly_holds(found, v) for found in (jet.value, plain) for v in (here, *ends)), at
            assert nearly_holds(jet.gradient[0], (after - before) / (2 * STEP), 1e-20), at
            assert nearly_holds(jet.hessian[0, 0], (before - 2 * here + after) / STEP**2, 1e-20), at
            checked += 1
    assert checked > 20


def test_logaddexp_holds_its_values_on_any_box():
    formulas = Formulas([apply(Op.LOGADDEXP, u, w)], Point([]))
    for a, b in itertools.product([(-3, 0.5), (2, 2.25), (700, 900)], repeat=2):
        jet = formulas.expand({0: Interval.between(*a), 1: Interval.between(*b)})[0].over
        for p, q in itertools.product(a, b):
            assert nearly_holds(jet.value, operate(Op.LOGADDEXP, p, q))
            assert nearly_holds(jet.gradient[1], operate(Op.EXPIT, max(q - p, -790))) or q - p < -790
    far = VALUES[Op.LOGADDEXP](Interval.between(1e30, math.inf), Interval.between(-math.inf, 0))
    assert (far.low_float, far.high_float) == (1e30, math.inf)


@each_member
def test_a_half_line_holds_each_value_and_ends_near_the_limit(member):
    for sign in (-1, 1):
        for start in (0.5, 3.5, 5, 8):
            found = on_interval(member, *sorted([sign * start, sign * math.inf]))
            values = [operate(*member, sign * (start + k / 4)) for k in range(8)]
            assert all(value is None or nearly_holds(found, value) for value in values), start
        far = on_interval(member, *sorted([sign * 1e30, sign * math.inf]))
        assert far.width < 1e-13 or abs(far).low_float > 60 or operate(*member, sign * 2) is None


COMPLEX = {
    Op.EXPM1: mp.expm1,
    Op.LOG1P: mp.log1p,
    Op.CBRT: lambda z: mp.cbrt(z) if z.real > 0 else -mp.cbrt(-z),
    Op.ERFC: mp.erfc,
    Op.EXPIT: lambda z: 1 / (1 + mp.exp(-z)),
    Op.SOFTPLUS: lambda z: mp.log1p(mp.exp(z)),
    Op.ENTR: lambda z: -z * mp.log(z),
    Op.EXPREL: lambda order, z: mp.hyp1f1(order + 1, order + 2, z) / (order + 1),
}


@each_member
def test_a_complex_ball_holds_the_continuation(member):
    checked = 0
    for centre, radius in itertools.product([-2.5, 0.25 + 0.5j, 3, 14 - 1j], [2**-30, 0.125, 1, 4]):
        ball = acb(arb(centre.real, radius), arb(centre.imag, radius))
        try:
            found = analytic_value(member[0], *map(acb, member[1:]), ball)
        except NotAnalyticError:
            continue
        for corner in (1 + 1j, -1 - 1j, 1j):
            z = mp.mpc(centre) + radius * corner
            value = COMPLEX[member[0]](*member[1:], z) if member[0] in COMPLEX else operate_at(member, z)
            assert holds(found.real, value.real) and holds(found.imag, value.imag), (centre, radius)
        checked += 1
    assert checked >= 6


def operate_at(member, z):
    op, order = (*member, 0)[:2]
    if op is Op.CHEBYSHEV:
        return mp.chebyt(order, z)
    if op is Op.SINC:
        return mp.diff(mp.sincpi, z, order)
    orders = {Op.JINC: (0, 2), Op.BESSEL_J: (order,), Op.BESSEL_J1: (1,)}[op]
    return sum(mp.besselj(n, z, order * (op is Op.JINC)) for n in orders)


def test_on_a_wide_ball_a_chebyshev_polynomial_stays_near_its_true_size():
    found = analytic_value(Op.CHEBYSHEV, acb(500), acb(arb(0, 0.5), arb(0, 0.01)))
    assert abs(mp.chebyt(500, 0.5 + 0.01j)) < float(found.abs_upper()) < 1e3


@pytest.mark.parametrize(
    ("op", "at"),
    [(Op.LOG1P, -2), (Op.CBRT, 0), (Op.ENTR, -1), (Op.EXPIT, math.pi * 1j), (Op.SOFTPLUS, 1 + math.pi * 1j)],
)
def test_nothing_is_continued_across_a_cut_or_a_pole(op, at):
    with pytest.raises(NotAnalyticError):
        analytic_value(op, acb(arb(at.real, 0.01), arb(at.imag, 0.01)))


@each_member
def test_the_derivative_of_a_form_is_right(member):
    formula, y = of(member, u * w + 1), (0.25, -1.5)
    slope = mp.diff(lambda *y: precise(formula, (), y), y, (1, 0), h=STEP)
    assert abs(float(value_at(derivative(problem_of(formula).goal, 0), y)) - slope) < 1e-14 * (1 + abs(slope))


@each_member
def test_the_lines_of_a_curve_stay_on_their_sides(member):
    curve = curve_of(problem_of(of(member, u)).goal.lone_atom)
    for low, high in itertools.combinations([-2, -0.5, 0, 0.25, 3], 2):
        span = Interval.between(low, high) & curve.domain
        if span.low <= span.high and curve.function.value(span).is_finite:
            lines = curve.chords(span) + curve.tangents(span, (low + high) / 2)
            for at in (low, (3 * low + high) / 4, high):
                if (value := operate(*member, at)) is not None:
                    assert all(a * value + Fraction(b) * Fraction(at) + c <= 0 for a, b, c in lines)
