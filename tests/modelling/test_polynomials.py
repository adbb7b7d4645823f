"""Series agree with NumPy and SciPy, and a recurrence is expanded again with its value and its domain."""

from fractions import Fraction

import numpy as np
import pytest
from numpy import polynomial
from numpy.polynomial.chebyshev import cheb2poly, chebval, chebval2d
from scipy import special

import sipdist as sd
from sipdist.modelling.multiprecise import over_ranges
from sipdist.modelling.series.reexpansion import reexpanded
from tests.support.rationals import exactly

NUMBERS = np.random.default_rng(3).uniform(-1, 1, 31)


def symbols():
    model = sd.Model()
    return model.variable("c", -1, 1, size=31), model.parameter("y", -1, 1), model.parameter("z", 1, 5)


def point(y, z):
    return {"y": y, "z": z} | {f"c[{k}]": Fraction(k % 7 - 3, 4) for k in range(31)}


def by_hand(y, c):
    terms = [1, y]
    while len(terms) < len(c):
        terms.append(2 * y * terms[-1] - terms[-2])
    return sum(a * b for a, b in zip(c, terms, strict=True))


RECURRENCES = {
    "chebval": lambda c, y, z: chebval(y, c),
    "shifted": lambda c, y, z: 1 - z * chebval((2 * z - 6) / 4, c),
    "legval": lambda c, y, z: polynomial.legendre.legval(y, c),
    "on another range": lambda c, y, z: polynomial.legendre.legval(z / 2 - 1.5, c),
    "class": lambda c, y, z: polynomial.Chebyshev(NUMBERS, [1, 5])(z),
    "by hand": lambda c, y, z: by_hand(y, c),
    "two arguments": lambda c, y, z: chebval2d(y, z / 5, np.resize(c, (28, 28))),
    "nested": lambda c, y, z: chebval(chebval(y, NUMBERS) / 30, c),
    "Horner": lambda c, y, z: np.polyval(cheb2poly(NUMBERS)[::-1], y),
    "slope": lambda c, y, z: sd.diff(chebval(y, c), y),
    "partial": lambda c, y, z: chebval(1 / z, [*c, 1 / y, c[0] + c[1], c[1] / 3 - 2]),
    "cancelled": lambda c, y, z: (p := chebval(1 / z, [1 / y, *c])) - p + chebval(y, c[:2]),
    "in a branch": lambda c, y, z: sd.where(z > 1, chebval(y, [*c, 1 / z]), y),
}


@pytest.mark.parametrize("name", RECURRENCES)
def test_an_expansion_keeps_the_value_and_the_domain(name):
    written = RECURRENCES[name](*symbols())
    series = reexpanded(written)
    assert series is not written
    for place in (point(Fraction(1, 3), 2), point(0, 2), point(-3, 0)):
        assert exactly(series, place) == exactly(written, place)


@pytest.mark.parametrize("name", ["chebval", "legval", "on another range", "class", "by hand", "Horner"])
def test_the_enclosure_of_an_expansion_is_about_the_sum_of_the_coefficients(name):
    written = RECURRENCES[name](*symbols())
    assert abs(over_ranges(reexpanded(written))).high_float < 32 < 1e5 < abs(over_ranges(written)).high_float


@pytest.mark.parametrize(
    "formula",
    [
        lambda c, y, z: np.polyval(c, y),
        lambda c, y, z: np.polyval(abs(NUMBERS), y),
        lambda c, y, z: chebval(y, c[:6]),
        lambda c, y, z: polynomial.hermite.hermval(30 * y, c),
        lambda c, y, z: np.prod(y - NUMBERS) + 1,
    ],
)
def test_what_would_gain_nothing_is_left_alone(formula):
    written = formula(*symbols())
    assert reexpanded(written) is written


def test_chebval_has_the_values_and_shapes_of_numpy():
    c, y, _ = symbols()
    place, values = point(Fraction(1, 3), 2), np.array([k % 7 - 3 for k in range(31)]) / 4
    value = np.vectorize(lambda z: complex(exactly(z.real, place), exactly(z.imag, place)))
    for arguments in (
        lambda c, y: (y, c),
        lambda c, y: (y, c[:1]),
        lambda c, y: (y * np.array([[1, 5]]), c[:30].reshape(10, 3)),
        lambda c, y: (y + 1j, c[:5]),
        lambda c, y: (y, 1j * c + 1),
    ):
        found, expected = np.asarray(sd.chebval(*arguments(c, y))), chebval(*arguments(values, 1 / 3))
        assert found.shape == expected.shape
        np.testing.assert_allclose(value(found), expected)


@pytest.mark.parametrize("function", [special.eval_chebyt, special.eval_chebyu, special.eval_legendre])
def test_the_families_of_scipy(function):
    _, y, _ = symbols()
    for degree in (0, 1, 2, 7, 40):
        assert exactly(function(degree, 1 / y), {"y": 3}) == pytest.approx(function(degree, 1 / 3))
        assert exactly(function(degree, 1 / y), {"y": 0}) is None
    with pytest.raises(sd.InputError, match="whole number"):
        function(0.5, y)


@pytest.mark.parametrize("series", [chebval, polynomial.legendre.legval, sd.chebval])
def test_a_preconditioner_of_degree_60_is_proved_and_verified(series):
    model, low = sd.Model(), 1 / 512
    c, eigenvalue = model.variable("c", -1000, 1000, size=61), model.parameter("eigenvalue", low, 1)
    model.minimize(abs(1 - eigenvalue * series((2 * eigenvalue - low - 1) / (1 - low), c)))
    result = sd.solve(model, node_limit=30)
    assert result.status == "optimal"
    assert result.lower_bound <= 1 / special.eval_chebyt(61, (1 + low) / (1 - low)) <= result.upper_bound
    assert sd.verify(model, result)
