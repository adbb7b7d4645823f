"""Derivatives have the right values, and are defined just where they exist."""

import random
from fractions import Fraction
from math import comb

import mpmath as mp
import numpy as np
import pytest
from scipy import special

import sipdist as sd
from sipdist.modelling.terms import topological
from sipdist.nodes.operations import WRITTEN, Op
from tests.support.oracle import precise
from tests.support.rationals import UnsettledError, exactly

STEP = Fraction(1, 2**100)
UNSETTLED = "unsettled"


def symbols(low=-2, high=2):
    model = sd.Model()
    return model, model.variable("x", -2, 2), model.parameter("y", low, high)


def at(expression, x, y):
    try:
        return exactly(expression, {"x": x, "y": y})
    except UnsettledError:
        return UNSETTLED


def by_differences(expression, order, x, y):
    """Exact differences on each side that the range has. None if the sides or the value disagree."""
    limits = []
    for step in (step for step in (STEP, -STEP) if -2 <= y + step <= 2):
        values = [at(expression, x, y + k * step) for k in range(order + 2)]
        if None in values:
            return None
        jets = [
            sum((-1) ** (k - i) * comb(k, i) * values[1 + i] for i in range(k + 1)) / step**k
            for k in range(order + 1)
        ]
        limits += [jets, [values[0], *jets[1:]]]
    is_smooth = all(abs(a - b) < 1e-15 for other in limits for a, b in zip(limits[0], other, strict=True))
    return limits[0][-1] if is_smooth else None


def piecewise(rng, x, y, depth):
    """Its switches often fall together, and its pieces often join."""
    if depth == 0:
        return rng.choice([y, y, y - 1, y + 1, -y, y - x, x * y, y**2, y**2 - 1, x, 2 * y])
    a, b, c = (piecewise(rng, x, y, rng.randrange(depth)) for _ in range(3))
    return rng.choice(
        [
            lambda: a + b,
            lambda: a - b,
            lambda: a * b,
            lambda: a / (2 + b),
            lambda: a ** rng.choice([2, 3]),
            lambda: abs(a),
            lambda: a * abs(a),
            lambda: sd.maximum(a, b),
            lambda: sd.minimum(a, 0) * a,
            lambda: sd.sign(a) * b,
            lambda: sd.where(a <= 0, b, c),
            lambda: sd.where(a > 0, b + a**2 * c, b),
            lambda: sd.where(a == 0, b, b + a * c),
            lambda: sd.where((a >= 0) & (b < 1), a * (b - 1) ** 2, 0),
            lambda: sd.where(a > 0, b / a, c),
        ]
    )()


def check_piecewise(seed):
    rng, (_, x, y) = random.Random(seed), symbols()
    f, order = piecewise(rng, x, y, rng.choice([2, 3, 4])), rng.choice([1, 1, 2, 3])
    derivative = sd.diff(f, y, order) if seed % 16 != 1 else sd.diff(sd.diff(f, y), y, order - 1)
    outcomes = []
    for point in ((u, v) for u in (0, 1) for v in (-2, -1, 0, Fraction(1, 3), 1, 2)):
        found, expected = at(derivative, *point), by_differences(f, order, *point)
        is_lone = expected is None and None in (at(f, point[0], point[1] + s) for s in (STEP, -STEP))
        if found is not UNSETTLED and not (is_lone and at(f, *point) is not None):
            assert (found is None) == (expected is None), (seed, point)
            assert found is None or abs(found - expected) < 1e-15, (seed, point)
        outcomes.append(found)
    return outcomes


def test_a_piecewise_derivative_is_defined_just_where_exact_differences_agree():
    outcomes = [outcome for seed in range(100) for outcome in check_piecewise(seed)]
    assert outcomes.count(None) > 50
    assert outcomes.count(UNSETTLED) < len(outcomes) / 8


@pytest.mark.parametrize("op", [op for op in WRITTEN if op is not Op.CONDITIONAL], ids=lambda op: op.name)
def test_each_operation_has_the_derivatives_of_mpmath(op):
    from sipdist.modelling.construction import apply
    from sipdist.modelling.expressions import as_expression

    _, x, y = symbols()
    inner = y * y / 3 + x + (op is Op.ACOSH)
    first = [as_expression(5)] if op.row.has_order else [2 - y] * (op.row.arity - 1)
    f = apply(op, *first, inner)
    with mp.workdps(60):
        for order in (1, 3):
            expected = mp.diff(lambda v: precise(f, [0.25], [v]), mp.mpf(0.5), order, h=mp.mpf(10) ** -10)
            assert precise(sd.diff(f, y, order), [0.25], [0.5]) == pytest.approx(expected, 1e-12, 1e-12)


def huber(r, d):
    return np.where(abs(r) <= d, r**2 / 2, d * (abs(r) - d / 2))


def smooth_step(u):
    return 3 * u**2 - 2 * u**3


SMOOTH = {
    "signed square": (lambda x, y: y * abs(y), 1, 4),
    "cube": (lambda x, y: abs(y) ** 3, 2, 12),
    "hinge": (lambda x, y: np.maximum(y - 0.5 - x**2, 0) ** 2 + x**2, 1, 0),
    "contact": (lambda x, y: np.maximum(y - 1, 0) ** 1.5, 1, 1.5),
    "Huber": (lambda x, y: huber(np.exp(y) - 1, 0.25), 1, np.exp(2) / 4),
    "logarithm": (lambda x, y: np.where(y <= 1, y, 1 + np.log(y)), 1, 1),
    "smooth step": (lambda x, y: smooth_step(np.clip(y, 0, 1)), 1, 1.5),
    "window": (lambda x, y: np.where(abs(y) <= 1, 1 + np.cos(sd.pi * y), 0), 1, np.pi),
    "kinks that cancel": (lambda x, y: np.maximum(y, 0) + np.minimum(y, 0), 1, 1),
    "kink in another symbol": (lambda x, y: (1 + abs(x)) * y, 1, 1),
    "kink at an end": (lambda x, y: abs(y + 2), 1, 1),
    "root times its base": (lambda x, y: (y + 2) * np.sqrt(y + 2), 1, 3),
    "square of a modulus": (lambda x, y: np.hypot(x, y) ** 2, 1, 4),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_a_derivative_that_exists_is_bounded_and_verified(name):
    (formula, order, greatest), (model, x, y) = SMOOTH[name], symbols()
    model.minimize(sd.diff(formula(x, y), y, order))
    result = sd.solve(model, node_limit=2000)
    assert result.status == "optimal"
    assert result.lower_bound - 1e-12 <= greatest <= result.upper_bound + 1e-12
    assert sd.verify(model, result)


@pytest.mark.parametrize(
    ("formula", "place"),
    [
        (lambda x, y: np.log(y), -1),
        (lambda x, y: y + np.log(x), 1),
        (lambda x, y: 0 * np.sqrt(y), -1),
        (lambda x, y: np.sqrt(y), 0),
        (lambda x, y: np.sqrt(y**2 + x**2), 0),
        (lambda x, y: np.cbrt(y), 0),
        (lambda x, y: np.arcsin(y), 1),
        (lambda x, y: np.arctan2(y, -1), 0),
        (lambda x, y: abs(np.sin(y)), 0),
    ],
)
def test_a_derivative_is_undefined_outside_the_domain_and_at_a_cusp(formula, place):
    _, x, y = symbols()
    assert precise(sd.diff(formula(x, y), y), [0.0], [place]) is None


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y: np.where(y > 0, y**2 * np.log(y), 0),
        lambda x, y: np.where(y == 0, 1, np.sin(y) / y),
        lambda x, y: np.sqrt(y**4 + x),
        lambda x, y: np.cos(np.sqrt(y)),
        lambda x, y: np.cbrt(y) ** 3,
        lambda x, y: np.cos(np.arctan2(y, -1)),
        lambda x, y: np.tan(np.arctan2(y, -1)),
        lambda x, y: np.interp(y, [-3, 0, 3], [1, 0, 1]) ** 2,
    ],
)
def test_a_derivative_that_may_exist_is_never_called_undefined(formula):
    _, x, y = symbols()
    assert at(sd.diff(formula(x, y), y), 0, 0) is UNSETTLED


def test_a_root_of_fractional_powers_may_have_a_derivative_at_zero():
    model, x, y = symbols(0, 1)
    model.require(sd.diff(np.sqrt(y**1.25 * np.sin(y**1.25)), y) <= x + 5)  # about 1.25 * y**0.25
    assert sd.solve(model, node_limit=5, time_limit=0.5).status == "unknown"


def test_what_is_unsettled_is_neither_accepted_nor_discarded():
    model, x, y = symbols(0, 1)
    model.require(sd.diff(np.cos(np.sqrt(y)), y) <= x)
    assert sd.solve(model, node_limit=20, time_limit=1).status == "unknown"


def test_what_is_unsettled_has_no_settled_slope_in_another_symbol():
    model, x, y = symbols()
    first = sd.diff(x * y + np.cbrt(y) ** 9, y)  # x + 3*y**2
    assert at(sd.diff(first, x), 1, 0) is UNSETTLED
    assert precise(sd.diff(first, x), [1.0], [0.5]) == 1
    assert at(sd.diff(np.where(x > 0, first, 0), x), 0, 0) is UNSETTLED
    model.require(sd.diff(first, x) >= 0.5)
    assert sd.solve(model, node_limit=5, time_limit=0.5).status == "unknown"


def test_what_is_unsettled_need_not_be_one_number_at_all_points():
    model = sd.Model()
    x, y = model.variable("x", 0, 0), model.parameter("y", 0, 1)
    slope = sd.diff(x * y + np.cbrt(x) ** 9, x)  # y
    model.require(slope <= y + 0.1, slope >= y - 0.1)
    assert sd.solve(model, node_limit=5, time_limit=0.5).status == "unknown"


def test_a_kink_makes_a_model_infeasible():
    model, x, y = symbols()
    model.require(sd.diff(abs(y - 0.5), y) <= x)
    assert sd.solve(model).status == "infeasible"


def test_a_derivative_needs_the_value_and_both_sides_to_agree():
    _, _, y = symbols()
    for f, missing in (
        (np.sign(y) ** 2, [0]),
        ((y - 1) * abs(y**2 - 1), [-1]),
        ((y + 1) * abs(y**2 - 1), [1]),
        (abs(y + y**3) - abs(y), []),
    ):
        assert [place for place in (-1, 0, 1) if at(sd.diff(f, y), 0, place) is None] == missing


def test_a_table_has_a_slope_but_at_its_inner_knots():
    _, _, y = symbols()
    slope = sd.diff(np.interp(y, [-2, 1, 1.5, 2], [0, 3, 3.5, 2]), y)
    assert [at(slope, 0, place) for place in (-2, 0, 1, 1.5, 2)] == [1, 1, 1, None, -3]


def test_a_fixed_symbol_still_has_two_sides():
    _, _, y = symbols(1, 1)
    assert at(sd.diff(abs(y - 1), y), 0, 1) is None
    assert at(sd.diff(y**3, y), 0, 1) == 3


def test_arrays_gradients_and_complex_values():
    model = sd.Model()
    x, point = model.variable("x", -1, 1, size=2), {"x[0]": 2, "x[1]": 3}
    hessian = sd.diff(sd.diff(x[0] ** 2 * x[1], x), x)
    assert [[exactly(entry, point) for entry in row] for row in hessian] == [[6, 4], [4, 0]]
    assert sd.diff([x[0], 1.0, x[1]], x).shape == (3, 2)
    slope = sd.diff(1 / (1 + 1j * x[0]), x[0])
    assert complex(exactly(slope.real, point), exactly(slope.imag, point)) == pytest.approx(
        -1j / (1 + 2j) ** 2
    )


def test_high_orders_and_deep_formulas_stay_small():
    _, x, y = symbols()
    assert len(topological([sd.diff(special.erf(x * y) * np.exp(y) / (2 + y**2), y, 12)])) < 2000
    deep = y
    for _ in range(3000):
        deep = np.sin(deep)
    assert len(topological([sd.diff(deep, y)])) < 10_000


def test_the_derivative_of_a_linear_model_is_linear():
    model = sd.Model()
    c, t = model.variable("c", -2, 2, size=4), model.parameter("t", 0, 1)
    position = sd.spline(([0] * 4 + [0.25, 0.5, 0.75] + [1] * 4, [0, 0, *c[:3], 1, 1], 3), t) + c[3] * t**2
    model.minimize(abs(sd.diff(position, t, 2)))
    assert sd.solve(model, method="exchange").status == "optimal"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x, y: sd.diff(x * y, 2 * y), "a variable or a parameter"),
        (lambda x, y: sd.diff(y, y, -1), "whole number from 0"),
        (lambda x, y: sd.diff(y, y, 1.5), "whole number from 0"),
        (lambda x, y: sd.diff(y <= 1, y), "onstraint|omparison"),
        (lambda x, y: sd.diff(y, symbols()[2]), "different models"),
        (lambda x, y: sd.diff(np.where(y <= 0.1, y**2, 0.2 * y - 0.01), y), "rounding error"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(sd.InputError, match=words):
        call(*symbols()[1:])
