"""Where constraints bind, and with what multipliers."""

import numpy as np
import pytest

import sipdist as sd
from sipdist.methods import METHODS

from support.explained import active, best_cubic, under_level

EXTREMA = np.c_[np.cos(np.pi * np.arange(4, -1, -1) / 4), np.array([1, 2, 2, 2, 1]) / 8]


@pytest.mark.parametrize("spelling", ["abs", "two", "objective", "maximized"])
@pytest.mark.parametrize("rel_tol", [1e-3, 0.1, 0])
def test_a_best_cubic_binds_at_five_points(spelling, rel_tol):
    assert active(
        sd.solve(best_cubic(spelling), rel_tol=rel_tol, abs_tol=0, node_limit=200)
    ) == pytest.approx(EXTREMA, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_the_same_points(method):
    result = sd.solve(best_cubic(), method=method)
    assert active(result) == pytest.approx(EXTREMA, abs=1e-3)
    assert result.sensitivities == {"error": pytest.approx(-1)}


def test_a_long_filter_shows_every_ripple():
    model, count = sd.Model(), 61
    h, t = model.variable("h", -1, 1, size=count), model.variable("t", 0, 1)
    for name, low, high, gain in ("pass", 0, 1.2, 1), ("stop", 1.3, np.pi, 0):
        model.require(abs(h @ np.cos(np.arange(count) * model.parameter(name, low, high)) - gain) <= t)
    model.minimize(t)
    result = sd.solve(model)
    places, multipliers = active(result).T
    errors = np.cos(np.outer(places, np.arange(count))) @ result[h] - (places <= 1.2)
    assert len(places) == count + 1 and (errors[1:] * errors[:-1] < 0).all()
    assert multipliers.sum() == pytest.approx(1) and "more" in repr(result)


def test_an_error_far_below_the_tolerance_still_alternates():
    model = sd.Model()
    c, y = model.variable("c", -2, 2, size=9), model.parameter("y", -0.35, 0.35)
    model.minimize(abs(np.polyval(c, y) - np.exp(y)))
    assert len(active(sd.solve(model))) == 10


def test_equal_summits_share_the_multiplier_and_a_slack_constraint_has_none():
    model, t, y = under_level(0.5, 50.5)
    model.require(np.cos(2 * np.pi * y) <= t, t * y <= 60)
    result = sd.solve(model)
    assert active(result) == pytest.approx(np.c_[np.arange(1, 51), np.full(50, 0.02)], abs=1e-6)
    assert result.worst_cases[1]["active"] == [] and result.sensitivities["constraint 2"] == 0


def test_narrow_peaks_that_a_grid_misses_are_found():
    model, _, y = under_level()
    a = model.variable("a", 0, 2, size=2)
    for_each = sum(
        np.exp(-(((y - at) / 1e-5) ** 2)) * (3 - x) for at, x in zip((0.3137, 0.7713), a, strict=True)
    )
    model.require(for_each <= 2)
    model.minimize(a[0] + 2 * a[1])
    assert active(sd.solve(model)) == pytest.approx(np.array([[0.3137, 1], [0.7713, 2]]), abs=1e-5)


def test_several_parameters_and_a_shaped_set():
    model = sd.Model()
    x, y = model.variable("x", -2, 2, size=2), model.parameter("y", -1, 1, size=2)
    model.restrict(y @ y <= 1)
    model.require(x @ y <= 1)
    model.maximize(3 * x[0] + 4 * x[1])
    assert active(sd.solve(model)) == pytest.approx(np.array([[0.6, 0.8, 5]]), abs=2e-3)


def test_an_ellipsoid_of_many_parameters_has_one_worst_case():
    model, mean, risk = sd.Model(), np.linspace(1, 1.1, 8), np.linspace(0.05, 0.3, 8)
    x, u = model.variable("x", 0, 1, size=8), model.parameter("u", -1, 1, size=8)
    model.restrict(u @ u <= 1)
    model.require(x.sum() == 1)
    model.maximize((mean + risk * u) @ x)
    result = sd.solve(model, rel_tol=1e-6)
    exposure = risk * result[x]
    assert active(result) == pytest.approx(np.array([[*-exposure / np.linalg.norm(exposure), 1]]), abs=0.01)


def test_a_continuum_is_shown_by_points_that_hold_the_optimum():
    model, t, y = under_level(0, 7)
    c = model.variable("c", -3, 3, size=2)
    model.require((np.cos(y) - c[0]) ** 2 + (np.sin(y) - c[1]) ** 2 <= t)
    angles, weights = active(sd.solve(model)).T
    assert 2 <= len(angles) <= 4 and weights.sum() == pytest.approx(1)
    assert abs(weights @ np.exp(1j * angles)) < 1e-3


def test_a_summit_on_a_jump_that_moves_with_the_variables():
    model, t, y = under_level()
    edge = model.variable("edge", 0.1, 0.9)
    model.require(np.where(y <= edge, 2 * y, y / 10) <= t)
    model.minimize(t + (edge - 1) ** 2 * 2)
    result = sd.solve(model)
    ((place, multiplier),) = active(result)
    assert result[edge] - 1e-3 <= place <= result[edge] + 1e-3 and multiplier == pytest.approx(1, rel=1e-3)


def test_an_unbounded_parameter_is_reported_as_written():
    model = sd.Model()
    x, w = model.variable("x", 0, 1000), model.parameter("w", 0, np.inf)
    model.require(x * w <= w**2 + 1e4)
    model.maximize(x)
    result = sd.solve(model)
    assert active(result) == pytest.approx(np.array([[100, 0.01]]), rel=1e-3)
    assert result.worst_cases[0]["parameters"]["w"] == pytest.approx(100, rel=0.05)


def test_an_open_run_lists_only_what_binds_at_its_point():
    model = best_cubic()
    result = sd.solve(model, start={"t": 4, "c": [0, 0, 0, 0]}, node_limit=0)
    assert result.status == "feasible" and result.worst_cases[0]["active"] == []
    assert result.sensitivities == {"error": pytest.approx(-1)}


@pytest.mark.parametrize("abs_tol", [1e-7, 0])
def test_a_monomial_basis_of_high_degree_has_a_multiplier_at_each_alternation(abs_tol):
    model, t, y = under_level(-0.25, 0.25)
    model.require(abs(np.polyval(model.variable("c", -2, 2, size=12), y) - np.log1p(y)) <= t)
    places, multipliers = active(sd.solve(model, abs_tol=abs_tol)).T
    assert places == pytest.approx(-0.25 * np.cos(np.linspace(0, np.pi, 13)), abs=0.008)
    assert multipliers.min() > 0.02 and multipliers.sum() == pytest.approx(1)
