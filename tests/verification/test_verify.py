import json
import math
from dataclasses import replace

import mpmath
import pytest

import sipdist as sd
from sipdist.verification import deciding

from support.reading import claim, parse


def model_of(constraints, parameters="y in [0, 1];", objective="Minimize t;"):
    return parse(f'//!--universal="y.*"\nVariables t; {parameters} {objective} Constraints {constraints} end')


SQUARE = "y1 in [-2, 2]; y2 in [-2, 2];"
CUBE = "y[3] in [0, 1];"

# The greatest value of each is known exactly.
PEAKS = {
    "interior": ("y*exp(-3*y) <= t", "y in [0, 1];", 1 / (3 * math.e)),
    "inexact end": ("y^3 - y <= t", "y in [0, pi];", math.pi**3 - math.pi),
    "spike": ("3/(1 + 1e12*(y - 0.618)^2) <= t", "y in [0, 1];", 3),
    "kink": ("min(y, 1 - 2*y) <= t", "y in [0, 1];", 1 / 3),
    "jump": ("y*sign(0.7 - y) <= t", "y in [0, 1];", 0.7),
    "edge of a domain": ("y + sqrt((1 - y)*(1 + y)) <= t", "y in [-1, 1];", math.sqrt(2)),
    "cancellation": ("abs(32*y^6 - 48*y^4 + 18*y^2 - 1)/1000 <= t", "y in [-1, 1];", 0.001),
    "bessel": ("j1(y) <= t", "y in [0, 20];", 0.5818652242815963),
    "erf": ("erf(y) - erf(y - 1) <= t", "y in [-20, 20];", 2 * math.erf(0.5)),
    "one number": ("30*y^2 <= t", "y in [0.1, 0.1];", 0.3),
    "two parameters": ("sin(y1)*cos(y2 - 0.3) + 0*y1*y2 <= t", SQUARE, 1),
    "ridge": ("2*y(1)*y(2) - y(1)^2 - y(2)^2 + y(3)*(1 - y(3)) <= t", CUBE, 0.25),
    "crossing ridges": (
        "1e-5*(y1^2 - y2^2) - (y1 - y2)^2*(y1 + y2)^2 <= t",
        "y1 in [-1, 1]; y2 in [0, 1];",
        2.5e-11,
    ),
    "disc": ("y1^2 + y2^2 <= 1; 3*y1 - 4*y2 <= t", SQUARE, 5),
    "corner of a lens": ("(y1 - 0.6)^2 + y2^2 <= 1; (y1 + 0.6)^2 + y2^2 <= 1; y2 <= t", SQUARE, 0.8),
    "simplex": ("sum(y) <= 1; 27*y(1)*y(2)*y(3) <= t", CUBE, 1),
    "circle": ("y1^2 + y2^2 = 2; -(y1 - 0.3)^2 - (y2 - 0.4)^2 <= t", SQUARE, -((math.sqrt(2) - 0.5) ** 2)),
    "curve": ("y'*y = 1; y(1) = 2*y(2); sum(y) <= t", CUBE, math.sqrt(2.8)),
    "linked": ("y1 <= y2; y2 <= 0.3; y1 <= t", SQUARE, 0.3),
    "restriction with a domain": ("sqrt(y1) <= 1; -y1 <= t", SQUARE, 0),
}


@pytest.mark.parametrize("name", PEAKS)
def test_a_tight_point_is_verified_and_a_slightly_moved_one_rejected(name):
    constraints, parameters, peak = PEAKS[name]
    model = model_of(constraints, parameters)
    assert sd.verify(model, claim({"t": peak + 1e-10}, peak + 1e-10)).verdict == "verified"
    assert sd.verify(model, claim({"t": peak - 1e-10}, peak)).verdict == "rejected"


@pytest.mark.parametrize(
    "name", ["interior", "kink", "disc", "circle", "linked", "restriction with a domain"]
)
def test_the_search_decides_these_alone(name, search_alone):
    test_a_tight_point_is_verified_and_a_slightly_moved_one_rejected(name)


def test_a_rejection_names_the_constraint_and_the_parameter():
    answer = sd.verify(model_of("t <= 5; y*exp(-3*y) <= t"), claim({"t": 0.1226}))
    assert not answer and answer.constraint == "constraint 2 (line 2)"
    y = answer.parameters["y"]
    assert y * math.exp(-3 * y) > 0.1226
    assert repr(answer).startswith("rejected: constraint 2 (line 2) is violated by") and repr(y) in repr(
        answer
    )


def test_a_verdict_says_what_was_and_was_not_checked():
    answer = sd.verify(model_of("y <= t; t = 1"), claim({"t": 1.0}, 1.0, 0.75))
    assert answer and repr(answer).splitlines() == [
        "verified",
        "  proved: the point lies in the variables' ranges",
        "  proved: it satisfies 2 constraints for every parameter, equalities to within 1e-08",
        "  proved: its objective is at most 1.0",
        "  not checked: that no feasible point is better than 0.75",
    ]


EDGES = [
    ("y <= t", 1, "verified"),
    ("y <= t", math.nextafter(1, 0), "rejected"),
    ("0.1*t <= 1", 10, "verified"),
    ("t <= 0.1", 0.1, "rejected"),  # that double is above a tenth
    ("t*sin(y) <= 0", 0, "verified"),
    ("t*y = 0", 0.9e-8, "verified"),
    ("t*y = 0", -1.1e-8, "rejected"),
    ("-sqrt(t - y) <= 5", 1, "verified"),
    ("-sqrt(t - y) <= 5", 0.999999, "rejected"),
    ("0*ln(t + y) <= 1", 0, "rejected"),
    ("0/t <= 1", 0, "rejected"),
    ("t*y = 0", 1.001e-8, "rejected"),
    ("y <= 0; y + 1 <= t", 0.5, "rejected"),  # the set is one point
    ("3/(1 + 1e20*(y - 0.5000001)^2) <= t", 2, "rejected"),  # just beside the first cut
    ("-(y - 0.0001)^2 <= t", -5e-9, "rejected"),  # it falls on nearly all of the range
    ("y <= 0.9; -(y - 0.6)^2 <= t", -0.001, "rejected"),  # the peak is inside the restriction
    ("chi(y - 0.5, 0, 2 - 2*y) <= t", 0.999, "rejected"),
    ("chi(y - 0.5, 0, sqrt(y - 0.501)) <= t", 1, "rejected"),
    ("y*ln(y + 0.5) >= t", -0.05, "rejected"),
    ("(t - y)^0.3 >= 0", 0.5, "rejected"),
    ("atan(1/(y - t/3)) <= 2", 1, "rejected"),
    ("atan(tan(2*t*y)) <= 2", 1, "rejected"),
    ("y <= 0.33; atan(1/(y - t/3)) <= 2", 1, "verified"),
    ("atan(1/(y - t/3)^2) <= 2", 1, "rejected"),
    ("atan(1/((y - t/3)*(y - t/3))) <= 2", 1, "undecided"),
    ("sin(t)^2 + cos(t)^2 <= 1", 1, "undecided"),
    ("[0.9, 1.1]*y <= t", 1.2, "verified"),
    ("[0.9, 1.1]*y <= t", 1, "undecided"),
]


@pytest.mark.parametrize(("constraints", "t", "verdict"), EDGES)
def test_the_edge_cases_of_what_feasible_means(constraints, t, verdict, search_alone):
    assert sd.verify(model_of(constraints), claim({"t": t})).verdict == verdict


@pytest.mark.parametrize(("constraints", "t", "verdict"), EDGES)
def test_the_provers_mean_the_same_when_they_go_first(constraints, t, verdict, monkeypatch):
    monkeypatch.setattr(deciding, "_OPENING", 0)
    assert sd.verify(model_of(constraints), claim({"t": t})).verdict == verdict


def test_the_stated_value_must_not_be_too_good():
    least = model_of("", objective="Minimize t + y*(1 - y);")
    assert sd.verify(least, claim({"t": 1}, upper=1.25))
    assert sd.verify(least, claim({"t": 1}, upper=1.2499999)).constraint == "the objective"
    assert sd.verify(least, claim({"t": 1}, upper=1.25, lower=math.nextafter(1.25, 2))).verdict == "rejected"
    greatest = model_of("", objective="Maximize t + y*(1 - y);")
    assert sd.verify(greatest, claim({"t": 1}, lower=1, upper=9))
    assert not sd.verify(greatest, claim({"t": 1}, lower=1.0000001, upper=9))


def test_ranges_are_exact_and_a_fixed_variable_is_its_constant():
    model = parse("Variables a in [0, 0.1]; b in 0.1; Constraints 10*b <= 1; end")
    assert sd.verify(model, claim({"a": math.nextafter(0.1, 0), "b": 0.1}))
    assert sd.verify(model, claim({"a": 0.1, "b": 0.1})).constraint == "the range of a"
    assert sd.verify(model, claim({"a": -5e-324, "b": 0.1})).constraint == "the range of a"
    assert sd.verify(model, claim({"a": 0, "b": math.nextafter(0.1, 0)})).constraint == "the range of b"


def test_a_counterexample_must_lie_in_the_true_ranges(search_alone):
    on_a_line = model_of(
        "10*y1 = y2; y2 + 30*(sin(y1)^2 + cos(y1)^2 - 1) <= t", "y1 in [0, 1]; y2 in [0, 40];"
    )
    assert sd.verify(on_a_line, claim({"t": 11})).verdict == "verified"
    loose_end = model_of("y <= t", "y in [0, sin(1)^2 + cos(1)^2];")
    assert sd.verify(loose_end, claim({"t": 1})).verdict != "rejected"


def test_an_objective_must_be_defined_even_if_no_value_is_stated():
    assert sd.verify(model_of("", objective="Minimize sqrt(t - y);"), {"t": 0.5}).verdict == "rejected"


def test_an_equality_is_held_to_the_tolerance_of_the_result():
    result = claim({"t": 5e-9})
    strict = replace(result, settings=result.settings | {"eq_tol": 1e-9})
    assert sd.verify(model_of("t = 0"), result) and not sd.verify(model_of("t = 0"), strict)


def test_a_claim_that_the_time_does_not_reach_is_not_verified():
    assert sd.verify(model_of("y <= t"), {"t": 0.5}, time_limit=1e-12).verdict != "verified"


def test_a_claim_that_cannot_be_finished_hides_no_false_one():
    endless = "sin(y)^2 + cos(y)^2 <= t;"
    assert "time limit" in repr(sd.verify(model_of(endless), claim({"t": 1}), time_limit=0.05))
    assert sd.verify(model_of(endless + "2*y <= t"), claim({"t": 1})).verdict == "rejected"


def test_a_result_with_no_point_is_undecided():
    assert sd.verify(model_of("y <= t"), claim(None)).verdict == "undecided"


def test_a_result_may_be_its_json_or_its_file(tmp_path):
    data = claim({"t": 1}, 1).to_json()
    (tmp_path / "r.json").write_text(json.dumps(data))
    assert sd.verify(model_of("y <= t"), data) and sd.verify(model_of("y <= t"), tmp_path / "r.json")
    with pytest.raises(sd.InputError, match="not a variable of this model"):
        sd.verify(model_of("y <= t"), claim({"s": 1}))


def test_a_bare_point_is_checked_for_feasibility():
    assert sd.verify(model_of("y <= t"), {"t": 1}) and not sd.verify(model_of("y <= t"), {"t": 0.99})


def test_the_users_mpmath_precision_plays_no_part():
    with mpmath.workprec(5):
        assert sd.verify(model_of("exp(y) <= t"), claim({"t": math.nextafter(math.e, 3)}))
        assert not sd.verify(model_of("exp(y) <= t"), claim({"t": math.e}))
