"""Linear algebra agrees with exact arithmetic, and is defined just where a matrix is regular."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

import sipdist as sd
from sipdist.modelling.matrices import elimination
from tests.support.rationals import exactly


@pytest.fixture(params=["elimination", "minors"])
def _each_way(request, monkeypatch):
    if request.param == "minors":
        monkeypatch.setattr(elimination, "_MOST_UNKNOWNS", -1)


def symbols():
    model = sd.Model()
    return model, model.variable("x", -2, 2), model.parameter("y", -2, 2)


def random_matrix(rng, x, y, rows, columns):
    entries = [0, 0, 0, 1, -2, 0.5, x, y, x - y, x * y + 1, y**2, abs(x), 1 / (x + 1), y / (x - 2)]
    return sd.array([[rng.choice(entries) for _ in range(columns)] for _ in range(rows)])


def in_numbers(matrix, point):
    rows = [[exactly(entry, point) for entry in row] for row in matrix]
    if all(None not in row for row in rows):
        return fmpq_mat([[fmpq(*entry.as_integer_ratio()) for entry in row] for row in rows])
    return None


@pytest.mark.usefixtures("_each_way")
def test_values_and_domains_are_those_of_exact_arithmetic():
    rng, (_, x, y), regular, singular = random.Random(1), symbols(), 0, 0
    for _ in range(80):
        size = rng.randint(1, 4)
        a, b = random_matrix(rng, x, y, size, size), random_matrix(rng, x, y, size, 2)
        determinant = np.linalg.det(a)
        try:
            solution = np.linalg.solve(a, b)
        except sd.InputError:
            solution = None
        for point in ({"x": u, "y": v} for u in (-1, 0, 1, 2) for v in (0, 1, Fraction(-2, 3))):
            square, sides = in_numbers(a, point), in_numbers(b, point)
            assert in_numbers([[determinant]], point) == (
                None if square is None else fmpq_mat([[square.det()]])
            )
            if square is not None and sides is not None and square.det():
                regular += 1
                assert in_numbers(solution, point) == square.solve(sides)
            elif solution is not None:
                singular += 1
                assert all(exactly(entry, point) is None for entry in solution.flat)
    assert min(regular, singular) > 100


@pytest.mark.usefixtures("_each_way")
def test_complex_stacks_agree_with_numpy():
    rng, (_, x, y), point = np.random.default_rng(2), symbols(), {"x": 0.75, "y": -0.5}
    a, b, c = rng.normal(size=(3, 2, 3, 3)) + 1j * rng.normal(size=(3, 2, 3, 3))
    value = np.vectorize(lambda z: complex(exactly(z.real, point), exactly(z.imag, point)))
    for call in (
        lambda x, y: np.linalg.det(a + x * b),
        lambda x, y: np.linalg.inv(1j * y * np.eye(3) - a.real),
        lambda x, y: np.linalg.solve(a + b / (1 + 1j * x), c[0, 0] * y),
        lambda x, y: np.linalg.solve(a, c[0, :, :2] * x + y),
        lambda x, y: np.linalg.solve(a.real, b[0, 0].real * x),
        lambda x, y: np.linalg.matrix_power(a + x, 5),
        lambda x, y: np.linalg.matrix_power(a[0].real + x, -2),
        lambda x, y: np.linalg.matrix_power(a + x, 0),
    ):
        np.testing.assert_allclose(value(np.asarray(call(x, y))), call(0.75, -0.5), rtol=1e-9)


@pytest.mark.usefixtures("_each_way")
def test_a_complex_solution_is_undefined_where_any_entry_is_or_the_matrix_is_singular():
    _, x, y = symbols()
    solution = np.linalg.solve(sd.array([[x + 1j * y, 0], [1 / (y - 1), 1j]]), [0, 1])
    for part in (abs(solution[0]), solution[0].real, solution[1].imag):
        assert [exactly(part, {"x": 0, "y": v}) is None for v in (0, 1, 2)] == [True, True, False]


def chain(k):
    difference = np.eye(len(k)) - np.eye(len(k), k=-1)
    return difference.T @ np.diag(k) @ difference


def test_springs_in_series_are_seen_to_be_convex():
    model = sd.Model()
    k, load = model.variable("k", 0.5, 50, size=12), model.parameter("load", 0, 1)
    model.require(np.linalg.solve(chain(k), load * np.eye(12)[-1])[-1] <= 1)
    model.minimize(k.sum())
    result = sd.solve(model, node_limit=50)
    assert result.status == "optimal"
    assert result.lower_bound <= 144 <= result.upper_bound
    assert sd.verify(model, result)


def test_a_pivot_may_pass_through_zero():
    model, x, y = symbols()
    model.minimize(abs(np.linalg.solve(sd.array([[y, 1], [-1, y]]), [1, 0])[1] - x))
    result = sd.solve(model)
    assert result.status == "optimal"
    assert result.lower_bound <= 0.4 <= result.upper_bound


def test_a_long_band_of_distinct_symbols_is_taken():
    d = sd.Model().variable("d", 3, 4, size=40)
    band = np.eye(40, k=1) + np.eye(40, k=-1)
    first = np.linalg.solve(np.diag(d) + band, np.ones(40))[0]
    expected = np.linalg.solve(3 * np.eye(40) + band, np.ones(40))[0]
    assert exactly(first, {f"d[{i}]": 3 for i in range(40)}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: np.linalg.det(sd.array([[x, 1]])), "square"),
        (lambda x: np.linalg.solve(x * np.eye(2), [1, 2, 3]), "does not fit"),
        (lambda x: np.linalg.inv(sd.array([[x, x], [2 * x, 2 * x]])), "singular"),
        (lambda x: np.linalg.inv(x * np.eye(65)), "up to order 64"),
        (lambda x: np.linalg.det(sd.Model().variable("a", 0, 1, size=(16, 16))), "too large"),
        (lambda x: np.linalg.matrix_power(x * np.eye(2), 0.5), "whole number"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(sd.InputError, match=words):
        call(symbols()[1])
