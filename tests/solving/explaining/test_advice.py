"""What an open run says is stuck."""

import re

import numpy as np
import pytest

import sipdist as sd
from sipdist.methods import METHODS

from support.explained import best_cubic, under_level


def rugged(x):
    return sum(np.sin(x[i] * x[i - 1] + i) * np.cos(3 * x[i]) for i in range(len(x)))


def rugged_model(level=None):
    model = sd.Model()
    x, idle = model.variable("x", -5, 5, size=6), model.variable("idle", 0, 1)
    model.require(idle >= 0.5, name="innocent")
    if level is None:
        model.maximize(rugged(x) - idle)
    else:
        model.require(rugged(x) >= level, name="height")
    return model


def test_a_slow_bound_names_its_side_its_function_and_a_tolerance_that_would_do(tmp_path):
    result = sd.solve(rugged_model(), node_limit=300, checkpoint=tmp_path)
    assert re.match(r"the bound is .* upper bound.* the objective .*x\[", result.advice)
    assert "node_limit and resume" in result.advice and not re.search("idle|innocent", result.advice)
    rel_tol = float(re.search(r"rel_tol=([\d.e-]+)", result.advice)[1])
    assert "bound" in sd.resume(tmp_path, node_limit=5).advice
    assert sd.resume(tmp_path, rel_tol=rel_tol, node_limit=0).status == "optimal"


def test_with_no_point_it_names_what_is_violated():
    result = sd.solve(rugged_model(5.99), node_limit=20)
    assert result.status == "unknown" and re.match("the point is stuck.*height is violated", result.advice)
    assert "innocent" not in result.advice


@pytest.mark.parametrize(
    ("constraints", "change"),
    [(lambda x: [x * x <= 2, x * x >= 2], "Ease"), (lambda x: x * x == 2, "eq_tol")],
)
def test_a_point_with_no_margin_is_stuck_on_its_constraint(constraints, change):
    model, t, _ = under_level()
    model.require(constraints(t), name="root")
    model.require(t <= 4)
    result = sd.solve(model, eq_tol=0)
    assert result.stop_reason == "precision_limit" and result.advice.startswith("the point is stuck on root")
    assert change in result.advice


def test_a_singularity_at_no_double_is_located():
    model, t, y = under_level(0, 4)
    model.require(np.sin(y * y - 2) / (y * y - 2) <= t)
    assert re.search(r"y = 1\.414.* undefined", sd.solve(model, node_limit=2).advice)


@pytest.mark.parametrize(
    ("objective", "ends", "words"),
    [
        (lambda x: x * np.sin(x) / 2 - x + 2 * x * x / (1 + abs(x)), (None, None), "nothing confines x"),
        (lambda x: 1 / (x * x - 2), (0, 2), "no lower bound near x = 1.41421"),
        (lambda x: x, (None, 0), "without limit along x"),
        (lambda x: np.exp(x) - 3 * x, (0, 2), "which is rounding"),
    ],
)
def test_a_bound_that_cannot_come_says_why(objective, ends, words):
    model = sd.Model()
    model.minimize(objective(model.variable("x", *ends)))
    assert words in sd.solve(model, node_limit=2000, abs_tol=0, rel_tol=0).advice


@pytest.mark.parametrize("method", METHODS)
def test_every_open_run_has_advice(method):
    for limit, words in ({"node_limit": 0}, "node_limit"), ({"time_limit": 0}, "time"):
        result = sd.solve(best_cubic(), method=method, **limit)
        assert "the point" in result.advice and words in result.advice and result.advice in repr(result)


def test_an_interrupted_run_has_advice_and_a_closed_one_has_none():
    assert "run longer" in sd.solve(rugged_model(), callback=lambda so_far: so_far.nodes > 50).advice
    assert sd.solve(best_cubic()).advice is None


@pytest.mark.parametrize(
    ("term", "ends", "place"),
    [
        (lambda y: np.sqrt(np.sin(y)), (0, sd.pi), "3.14159"),
        (lambda y: np.where(y <= 0, 0.5, (1 - np.cos(y)) / y**2), (0, 1), "0"),
        (lambda y: sd.diff(np.maximum(y * y, 0.2), y), (0, 1), "0.447214"),
    ],
)
def test_the_place_with_no_bound_is_named_and_not_the_highest(term, ends, place):
    model, t, y = under_level(*ends)
    model.require(term(y) <= t)
    assert f"no bound near y = {place}," in sd.solve(model, node_limit=2).advice


def test_a_set_with_no_proved_member_is_blamed():
    model, t, y = under_level()
    z = model.parameter("z", 0, 1)
    model.restrict(y * y + z * z <= 0.7, y * y + z * z >= 0.7)
    model.require(y + z <= t, name="reach")
    assert re.match("the bound is stuck on reach.*one equality", sd.solve(model, node_limit=2).advice)
