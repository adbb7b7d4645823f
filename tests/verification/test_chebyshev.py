"""Chebyshev models and their subdivision, against mpmath and exact fractions."""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb, fmpq
from numpy.polynomial.chebyshev import chebval

import sipdist as sd
from sipdist.multiprecision.balls import NotAnalyticError
from sipdist.multiprecision.rationals import rational
from sipdist.verification.cells import Cells
from sipdist.verification.chebyshev import Model, interpolate, samplings
from sipdist.verification.evaluation import continued
from sipdist.verification.smooth import prove_smooth
from sipdist.verification.subdivision import subdivide
from sipdist.verification.zeros import cones_at_zero_near

from support.forms import finish, holds, parameters, problem_of, random_cases, value_at
from support.oracle import mp, precise

pytestmark = pytest.mark.usefixtures("provers_context")

fractions = np.frompyfunc(Fraction, 1, 1)
u, w = parameters((-1, 1), (-1, 1))


def polynomial(coefficients, place):
    """Exactly."""
    value = fractions(coefficients)
    for at in place:
        terms = [Fraction(1), Fraction(at)]
        while len(terms) < len(value):
            terms.append(2 * terms[1] * terms[-1] - terms[-2])
        value = sum(term * row for term, row in zip(terms, value, strict=False))
    return value


def check_model(formula, places, accuracy, is_precise=False):
    problem = problem_of(formula)
    plan = samplings([problem.goal], problem.box, accuracy, is_precise)
    if np.prod([sampling.points for sampling in plan]) > 600:
        return None
    coefficients, radii = interpolate([problem.goal], problem.box, plan, is_precise)
    for y in places:
        sides = [
            (y[axis], *(Fraction(int(end.p), int(end.q)) for end in side))
            for axis, side in problem.box.items()
        ]
        found = polynomial(
            coefficients[0], [(2 * Fraction(at) - low - high) / (high - low) for at, low, high in sides]
        )
        assert abs(mp.mpf(found.numerator) / found.denominator - precise(formula, (), y)) <= radii[0], formula
    return radii[0]


def test_a_model_is_within_its_radius_of_a_random_formula():
    checked = 0
    for rng, formula, _, samples in random_cases(range(120)):
        try:
            accuracy, places = rng.choice([1e-2, 1e-6, 1e-20]), [y for y, _ in samples[:3]]
            checked += bool(
                problem_of(formula).box and check_model(formula, places, accuracy, rng.random() < 0.3)
            )
        except NotAnalyticError:
            continue
    assert checked > 40


def test_a_model_allows_for_a_pole_nearby_and_for_a_wave_that_its_points_miss():
    for formula in (1 / (u - 1.2), sd.cos(9 * u), u + sd.exp(3 * w) / 1000, u + (w + 1e6) - 1e6):
        for accuracy in (1, 1e-3):
            assert check_model(formula, [(1, 1), (-1, 0.25), (0, -1)], accuracy)


def test_a_precise_model_sees_past_the_digits_of_a_double():
    error = sd.exp(u / 8) - sum((u / 8) ** k / Fraction(int(mp.factorial(k))) for k in range(12))
    assert check_model(error, [(1,), (0.3,)], 1e-9, is_precise=True) < 1e-26
    assert check_model(error, [(1,), (0.3,)], 1e-9) > 1e-17


def test_the_values_on_the_grid_are_charged_for_their_rounding():
    check_model(sd.cos(u + 1e9) - sd.cos(u + 1e9 + 1e-3), [(1,), (0.3,), (-0.7,)], 1e-15)


def random_cells(rng, functions):
    shape = rng.integers(1, 6, rng.integers(1, 4))
    coefficients = rng.normal(size=(1, functions, *shape)) * 0.3 ** np.indices(shape).sum(axis=0)
    return Cells(coefficients, np.zeros((1, functions)), np.zeros((1, len(shape))), np.ones(len(shape)))


@pytest.mark.parametrize("allowance", [0, 1e-2])
def test_each_cell_models_the_polynomial_that_it_came_from(allowance):
    rng = np.random.default_rng(0)
    for _ in range(25):
        first = cells = random_cells(rng, 1)
        for axis in rng.integers(len(first.half_widths), size=3).tolist():
            cells = cells.halved(axis).truncated(axis, np.array([allowance]))
        assert len(cells) * np.prod(cells.half_widths) == 1 and len(np.unique(cells.centres, axis=0)) == 8
        for index in range(8):
            local = rng.choice([-1, 1, 0.375], len(first.half_widths))
            value = polynomial(first.coefficients[0, 0], cells.centres[index] + local * cells.half_widths)
            assert abs(polynomial(cells.coefficients[index, 0], local) - value) <= cells.radii[index, 0]
            assert abs(value - Fraction(cells.constants[index, 0])) <= cells.spreads[index, 0]


def test_a_bound_holds_within_the_limits_whatever_the_multipliers(monkeypatch):
    rng = np.random.default_rng(1)
    monkeypatch.setattr(Cells, "_multipliers", lambda *_: rng.normal(size=(1, 2)))
    for _ in range(300):
        cells, equalities = random_cells(rng, 3), rng.random(2) < 0.3
        values, radii = np.moveaxis(cells.coefficients[0], 0, -1), rng.choice([0, 0.5], 3)
        for at in rng.choice([-1, 1], len(cells.half_widths)):
            values = chebval(at, values)
        values = values + radii * [1, -1, -1]  # the true functions, at the edges of their radii
        shifts = np.r_[0, values[1:] + np.where(equalities, 0, rng.choice([0, 3], 2))]
        cells.coefficients[(0, slice(None), *[0] * len(cells.half_widths))] -= shifts
        cells = Cells(cells.coefficients, radii[None], cells.centres, cells.half_widths)
        cells.radii += 1e-14
        assert cells.goal_bounds(equalities)[0] >= values[0]


def test_a_multiple_of_a_limit_that_overflows_bounds_nothing(monkeypatch):
    """At -1 the limits hold, and the goal is zero."""
    monkeypatch.setattr(Cells, "_multipliers", lambda *_: np.full((1, 3), 1e308))
    rows = [[0, 0, 0, 0], [1.85, 1, 0, 1], [-1.5, -0.75, 0, -0.75], [-0.5, -0.25, 0, -0.25]]
    cells = Cells(np.array([rows]), np.zeros((1, 4)), np.zeros((1, 1)), np.ones(1))
    assert cells.goal_bounds(np.zeros(3, bool))[0] >= 0


def test_a_bound_over_a_ridge_holds_and_is_sharp():
    rng = np.random.default_rng(2)
    for _ in range(200):
        cells, radius = random_cells(rng, 1), rng.choice([0, 0.3])
        values = cells.coefficients[0, 0]
        for _ in cells.half_widths:
            values = chebval(np.linspace(-1, 1, 21), values)
        cells.radii += radius
        assert cells.ridge_bounds()[0] >= values.max() + radius - 1e-14
    ridge = np.array([[-1, 0, -0.5], [0, 2, 0], [-0.5, 0, 0]])  # -(x - y)^2
    assert Cells(ridge[None, None], np.zeros((1, 1)), np.zeros((1, 2)), np.ones(2)).ridge_bounds() < 1e-13


def test_subdivision_proves_nothing_that_its_radius_hides():
    peak = np.array([[-0.5 - 1e-9, 0.2, -0.5]])  # -(x - 0.1)^2 + 0.01 - 1e-9
    peak[0, 0] -= 0.01
    assert finish(subdivide(Model(peak, np.array([1e-11])), np.zeros(0, bool))) is None
    obstacle = finish(subdivide(Model(peak, np.array([2e-9])), np.zeros(0, bool)))
    assert not obstacle.is_violation and abs(obstacle.coordinates[0] - 0.1) < 1e-3


ZEROS = [
    (sd.sin(u) * w - u**2 + w**3, (0, 0), 2),
    (sd.exp(u - 0.5) - u - 0.5, (0.5, 0), 2),
    ((w + 2) * (1 - sd.cos(u)), (0, 0.37), 2),
    (u + w * sd.exp(u), (0, 0), 1),
    (4 * sd.log((5 + u) / 4) - (u + 1) + (w - 1) ** 4, (-1, 1), 2),
    (1e6 * u**3, (0, 0), 3),
]


@pytest.mark.parametrize(("formula", "zero", "order"), ZEROS, ids=str)
def test_the_cones_cover_the_box_and_their_quotients_are_enclosed(formula, zero, order):
    problem = problem_of(formula)
    cones = cones_at_zero_near(problem, {axis: rational(zero[axis] * 0.999) for axis in problem.box})
    for y in [(1, 0.5), (-0.75, 0.25), (0.25, -1), (0.125, 0.875)]:
        shares = [(rational(y[c.axis]) - c.apex[c.axis]) / (c.end - c.apex[c.axis]) for c in cones]
        s, cone = max(zip(shares, cones, strict=True), key=lambda pair: pair[0])
        inner = {a: rational(at) for a, at in enumerate(y)}
        inner |= {a: c + (inner[a] - c) / s for a, c in cone.apex.items()} | {cone.axis: s}
        assert 0 < s <= 1 and all(abs(at) <= 1 for at in inner.values())
        assert [float(at) for _, at in sorted(cone.place_of(inner).items())] == list(y)
        for small in (s, fmpq(1, 1000)):
            place = [Fraction(int(at.p), int(at.q)) for at in (inner | {cone.axis: small}).values()]
            leaves = {a: acb(at) for a, at in inner.items()} | {cone.axis: acb(arb(small / 2, small / 2))}
            assert continued([cone.problem.goal], leaves)[0].real.contains(value_at(cone.problem.goal, place))
        quotient = value_at(cone.problem.goal, [Fraction(int(at.p), int(at.q)) for at in inner.values()])
        assert holds(quotient * s**order, precise(formula, (), y))


@pytest.mark.parametrize("side", [-1, 1])
def test_a_goal_that_is_positive_in_one_cone_is_not_proved(side):
    """It is positive only so near the zero that no model of the whole box can see it."""
    problem = problem_of(side * 1e-9 * u**3 - u**4)
    assert 0 < side * finish(prove_smooth(problem)).suspect[0] < rational(1e-9)


def test_there_are_no_cones_without_an_exact_zero_or_for_a_strict_goal():
    origin = {0: fmpq(0)}
    assert cones_at_zero_near(problem_of(-(u**2)), origin)
    assert not cones_at_zero_near(problem_of(1e-60 - u**2), origin)
    assert not cones_at_zero_near(problem_of(-(u**2), is_strict=True), origin)
