"""Models in which a variable moves a jump along a parameter."""

import math

import numpy as np

import sipdist as sd


def test_the_best_staircase():
    model = sd.Model()
    edges, levels = model.variable("edges", [0, 0.4], [0.7, 1]), model.variable("levels", 0, 3, size=3)
    y = model.parameter("y", 0, 1)
    model.minimize(abs(np.select([y < edges[0], y < edges[1]], levels[:2], levels[2]) - np.exp(y)))
    result = sd.solve(model, rel_tol=1e-4, node_limit=2000)
    assert result.status == "optimal" and result.lower_bound <= (math.e - 1) / 6 <= result.upper_bound


def test_the_narrowest_transition_band():
    model = sd.Model()
    edge, h = model.variable("edge", 0.2, 0.5), model.variable("h", -1, 1, size=5)
    f = model.parameter("f", 0, 0.5)
    gain = h @ np.cos(2 * np.pi * np.arange(5) * f)
    model.require(np.where(f <= 0.1, abs(gain - 1), 0) <= 0.05, np.where(f >= edge, abs(gain), 0) <= 0.05)
    model.minimize(edge)
    result = sd.solve(model, node_limit=10_000)
    assert result.status == "optimal" and sd.verify(model, result)


def test_a_worst_case_on_a_ridge_is_climbed():
    model = sd.Model()
    t, y = model.variable("t", -9, 9), model.parameter("y", 0, 1, size=2)
    model.require(-30 * abs(y[0] - y[1] ** 2) - (y[1] - 0.7) ** 2 <= t)
    model.minimize(t)
    result = sd.solve(model, abs_tol=1e-5, node_limit=50)
    assert result.status == "optimal" and result.lower_bound <= 0 <= result.upper_bound
