"""Constraints with an infinite side."""

import numpy as np
import pytest

import sipdist as sd


def solved(model, **options):
    result = sd.solve(model, **options)
    assert result.status == "optimal"
    assert sd.verify(model, result).verdict == "verified"
    return result.upper_bound


def test_only_the_finite_limits_bind():
    model = sd.Model()
    v, y = model.variable("v", -3, 3, size=2), model.parameter("y", 0, 1)
    model.require(v + y <= [2, np.inf], v >= sd.array([-np.inf, 0]))
    model.maximize(v.sum())
    assert [str(c) for c in model.constraints] == [
        "v[0] + y <= 2",
        "v[1] + y <= inf",
        "-inf <= v[0]",
        "0 <= v[1]",
    ]
    assert [c.is_unlimited for c in model.constraints] == [False, True, True, False]
    assert solved(model) == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize(
    "code", ["e <= np.inf", "e >= -np.inf", "np.inf >= e", "e <= np.where(x > 5, 1, np.inf)"]
)
@pytest.mark.parametrize("shift", ["1", "y"])
def test_the_expression_must_still_be_defined(code, shift):
    model = sd.Model()
    x, y = model.variable("x", -3, 3), model.parameter("y", 0, 1)
    model.require(eval(code, {"np": np, "x": x, "e": np.sqrt(x - eval(shift, {"y": y}))}))
    model.minimize(x)
    assert solved(model) == pytest.approx(1, rel=1e-3)


def test_a_mask_may_have_gaps():
    model = sd.Model()
    x, y = model.variable("x", 0, 9), model.parameter("y", 0, 1)
    model.require(x * y <= np.select([y <= 0.25, y >= 0.75], [0.5, 4], np.inf))
    model.require(x * y >= np.where(y < 0.5, -np.inf, 0.1))
    model.maximize(x)
    assert solved(model) == pytest.approx(2, rel=1e-3)


def test_it_is_saved_and_resumed(tmp_path):
    model = sd.Model()
    v, y = model.variable("v", -3, 3, size=6), model.parameter("y", 0, 1)
    model.require(np.sqrt(v - y) <= np.inf, np.log(v[0]) >= -np.inf)
    model.minimize(np.sum(np.sin(5 * v) * np.roll(v, 1)))
    assert sd.solve(model, node_limit=1, checkpoint=tmp_path / "run").status != "optimal"
    assert sd.resume(tmp_path / "run").upper_bound == pytest.approx(solved(model), rel=2e-3)


@pytest.mark.parametrize(
    "code", ["x >= np.inf", "x <= -np.inf", "x == np.inf", "x + np.inf", "np.maximum(x, np.inf)", "2 * limit"]
)
def test_other_infinite_values_are_refused(code):
    x = sd.Model().variable("x")
    with pytest.raises(sd.InputError, match="infinite"):
        eval(code, {"np": np, "x": x, "limit": np.where(x > 0, 1, np.inf)})
