"""Sensitivities, against solving again with each constraint eased a little."""

import numpy as np
import pytest

import sipdist as sd
from sipdist.solving.explaining import binding

from support.explained import best_cubic, under_level

EASE = 1e-4


def random_model(seed, eased=None):
    """Nonconvex, of either sense, with plain and semi-infinite inequalities, a kink and an equality."""
    rng, model = np.random.default_rng(seed), sd.Model()
    x, y = model.variable("x", -2, 2, size=3), model.parameter("y", 0, 1, size=2)
    a, b = rng.normal(size=(6, 3)), rng.uniform(0.5, 1.5, 4)
    excesses = {
        "wave": a[0] @ x * np.cos(3 * y[0]) + a[1] @ x * np.sin(3 * y[0]) - b[0],
        "sheet": abs(a[2] @ x * y[0] + x[0] * x[1] * y[1] * (1 - y[1])) - b[1],
        "ball": x @ x - 2 * b[2],
    }
    for name, excess in excesses.items():
        model.require(excess <= EASE * (name == eased), name=name)
    if seed % 3 == 0:
        surface = a[3] @ x + 0.2 * x[2] ** 2
        model.require(abs(surface) <= EASE if eased == "surface" else surface == 0, name="surface")
    objective = a[4] @ x + 0.3 * np.sin(a[5] @ x) + b[3] * abs(x[0] - 0.3) * (seed % 4 == 1)
    objective += y[0] * (1 - y[0]) * x[1] * (seed % 5 == 2)
    model.maximize(-objective) if seed % 2 else model.minimize(objective)
    return model


def optimum(model):
    return sd.solve(model, rel_tol=0, abs_tol=1e-8, eq_tol=1e-10).upper_bound


def test_each_is_the_derivative_of_the_optimum_as_its_constraint_is_eased(seeds):
    binding_count = 0
    for seed in seeds(12):
        result, base = sd.solve(random_model(seed)), optimum(random_model(seed))
        for name, estimate in result.sensitivities.items():
            slope = (optimum(random_model(seed, name)) - base) / EASE
            assert estimate == pytest.approx(slope, rel=0.01, abs=2e-3), (seed, name)
            binding_count += estimate != 0
    assert binding_count >= 12


def test_a_constraint_that_another_or_a_range_repeats_is_not_worth_easing():
    model, t, y = under_level()
    s = model.variable("s", 0, 1)
    model.require(t >= y, 2 * t >= 2 * y, s >= 0)
    model.minimize(t + s)
    assert list(sd.solve(model).sensitivities.values()) == [0, 0, 0]


def test_a_constraint_with_no_margin_is_priced_in_its_own_units():
    model, dynamics = sd.Model(), np.array([[0, 1], [-1, -1]])
    p, s = model.variable("p", -10, 10, size=3), model.parameter("s", -1, 1, size=2)
    model.require(2 * s @ sd.array([[p[0], p[1]], [p[1], p[2]]]) @ dynamics @ s <= -(s @ s), name="decay")
    model.minimize(p[0] + p[2])
    assert sd.solve(model).sensitivities == {"decay": pytest.approx(-1.5, rel=0.02)}


def test_the_edge_of_a_domain_is_not_eased():
    model, t, y = under_level()
    s = model.variable("s", 0, 3)
    model.require(-np.sqrt(t - y) <= 5, s >= t)
    model.minimize(3 * s)
    assert list(sd.solve(model).sensitivities.values()) == pytest.approx([0, -3])


@pytest.mark.parametrize(("unit", "offset"), [(1e-6, 0), (1e6, 0), (1, 1e5)])
def test_units_and_offsets_do_not_matter(unit, offset):
    model = sd.Model()
    x = model.variable("x", 0, 10 * unit, size=2)
    model.require(x[0] * x[1] >= 4 * unit**2, name="area")
    model.minimize(x.sum() / unit + offset)
    assert sd.solve(model).sensitivities["area"] == pytest.approx(-0.5 / unit**2, rel=1e-3)


def test_a_large_model_gets_them_from_a_sparse_program(monkeypatch):
    monkeypatch.setattr(binding, "_MOST_DENSE_ENTRIES", 0)
    result = sd.solve(best_cubic("two"))
    assert list(result.sensitivities.values()) == pytest.approx([-0.5, -0.5], abs=1e-3)
    assert [len(case["active"]) for case in result.worst_cases] == [3, 2]


def test_a_constraint_with_no_multiplier_keeps_the_estimate_beside_the_point():
    """The first step for this model crosses the ball, toward another local optimum."""
    expected = {"wave": 0.4465, "sheet": 1.537, "ball": 0}
    assert sd.solve(random_model(403)).sensitivities == pytest.approx(expected, abs=2e-3)


def test_curvature_may_lead_around_the_end_of_a_range():
    """The disc touches the box at the start, and leaves it everywhere else."""
    model = sd.Model()
    x, y = model.variable("x", -1, 1, size=2), model.parameter("y", -2, 2, size=2)
    model.restrict(y @ y == 1)
    model.require((x - y) @ y <= 0, name="disc")
    model.maximize(x @ x)
    result = sd.solve(model, start={"x": [1, 0]})
    assert result.sensitivities == {"disc": pytest.approx(2, rel=0.02)}
    points = [[*point["parameters"].values()] for point in result.worst_cases[0]["active"]]
    assert np.linalg.norm(points, axis=1) == pytest.approx([1])


def test_a_constraint_that_fades_is_priced_where_it_is_strongest():
    model, t, y = under_level(0, np.inf)
    model.require((1 - t) / (1 + y) <= 0, name="fading")
    assert sd.solve(model).sensitivities == {"fading": pytest.approx(-1, rel=0.05)}


@pytest.mark.parametrize("has_parameter", [False, True])
def test_an_optimum_of_exactly_zero_has_them(has_parameter):
    model = sd.Model()
    x, y = model.variable("x", -9, 9, size=2), model.parameter("y", -1, 1)
    model.require(2 * x[1] >= (x[0] ** 2 - y**4 if has_parameter else 0), name="floor")
    model.minimize(x[1])
    assert sd.solve(model, start={"x": [0, 0]}).sensitivities == {"floor": pytest.approx(-0.5, rel=1e-3)}


def test_a_large_open_run_has_none_at_a_point_that_is_not_stationary(monkeypatch):
    monkeypatch.setattr(binding, "_MOST_DENSE_ENTRIES", 0)
    result = sd.solve(best_cubic(), start={"t": 4, "c": [0, 0, 0, 0]}, node_limit=0)
    assert result.status == "feasible" and result.sensitivities is None
