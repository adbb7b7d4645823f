"""What a result says of why it is infeasible, or why its gap stays open."""

import json
from fractions import Fraction

import pytest

import sipdist as sd
from sipdist.results.result_file import result_from_json


def bounded_by(shape, low=0):
    model = sd.Model()
    t, y = model.variable("t", 0, 5), model.parameter("y", low, 1)
    model.require(t >= 0.5, shape(t, y) <= t)
    model.minimize(t)
    return model


@pytest.mark.parametrize(
    ("shape", "low", "reason"),
    [
        (lambda t, y: sd.sin(y) / y, 0, "sin(y)/y at y = 0"),
        (lambda t, y: sd.sin(t * y) / (t * y), -1, "sin(t*y)/(t*y) at y = 0"),
        (lambda t, y: sd.log(1 - y), 0, "log(1 - y) at y = 1"),
        (lambda t, y: sd.sqrt(-1 - t), 0, "sqrt(-1 - t), whatever the variables are"),
    ],
)
def test_an_infeasible_result_names_an_undefined_term_and_its_place(shape, low, reason):
    result = sd.solve(bounded_by(shape, low))
    assert result.status == "infeasible"
    assert f"constraint 2 is undefined in {reason}" in repr(result)
    assert result_from_json(json.loads(json.dumps(result.to_json()))).conflict == result.conflict


def test_a_term_that_some_point_could_define_is_not_blamed():
    result = sd.solve(bounded_by(lambda t, y: sd.sqrt(t - y) + 9))
    assert result.status == "infeasible" and [entry["undefined"] for entry in result.conflict] == [None]


def with_constant(tmp_path, objective, constraints, ends="0.5, 0.6"):
    path = tmp_path / "wide.mbx"
    head = (
        f'//!--universal="y"\nConstants e in [{ends}];\nVariables x in [-2, 2]; z in [-2, 2]; y in [0, 1];\n'
    )
    path.write_text(f"{head}Minimize {objective};\nConstraints {constraints};\nend\n")
    return sd.read(path)


@pytest.mark.parametrize("method", ["auto", "branch-and-bound", "blankenship-falk"])
@pytest.mark.parametrize(
    ("objective", "constraints", "lower", "upper"),
    [
        ("x", "x >= e", 0.5, 0.6),
        ("x", "x >= e*y", 0.5, 0.6),
        ("x^2 + z^2", "x*z >= e", 1.0, 1.2),
        ("(x - 1)^2 + sin(3*z) + e", "x + z <= 9", -0.5, -0.4),
        ("x", "x = e", 0.5, float("inf")),
    ],
)
def test_a_wide_interval_constant_ends_the_run_with_advice(
    tmp_path, method, objective, constraints, lower, upper
):
    result = sd.solve(with_constant(tmp_path, objective, constraints), method=method, node_limit=100_000)
    assert result.stop_reason == "precision_limit"
    assert lower - 0.01 <= result.lower_bound <= lower and upper <= result.upper_bound <= upper + 0.01
    assert "[0.5, 0.6]" in result.advice and "parameter" in repr(result)
    assert result_from_json(result.to_json()).advice == result.advice


def test_a_narrow_interval_constant_lets_the_gap_close(tmp_path):
    result = sd.solve(with_constant(tmp_path, "x^2 + z^2", "x*z >= e", "0.5, 0.5001"))
    assert result.status == "optimal" and result.advice is None


@pytest.mark.parametrize(
    "number", [Fraction(10**5000 + 1, 10**5000), Fraction(10**4299 + 1, 10**4299)], ids=["hex", "decimal"]
)
def test_a_very_long_fraction_is_saved_exactly(tmp_path, number):
    model = sd.Model()
    x = model.variable("x", 0, number + 1)
    model.require(x >= number)
    model.minimize(x)
    first = sd.solve(model, checkpoint=tmp_path, node_limit=0)
    result = sd.resume(tmp_path)
    assert first.status == "unknown" and result.status == "optimal" and result[x] > 1
    assert sd.solve(model, checkpoint=tmp_path).x == result.x
    assert sd.verify(model, result) and "x" in repr(model)
