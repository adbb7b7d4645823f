"""check, verify, plot and problems."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from front.support import claim, parse
from matplotlib.image import imread

import sipdist as sd
from sipdist.cli import main
from sipdist.plotting import save_picture
from sipdist.plotting.picture import draw_picture
from sipdist.plotting.sampling import sample_parameters

MODEL = "Variables t; y in [0, 1]; Minimize t; Constraints y*(1 - y) <= t; end"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.mbx").write_text(f'//!--universal="y"\n{MODEL}')


def save(x, value=math.inf):
    Path("r.json").write_text(json.dumps(claim(x, value).to_json()))


def test_check_shows_one_model_in_full(capsys):
    assert main(["check", "m.mbx"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "m: 1 variable, 1 parameter, 1 constraint (1 semi-infinite)",
        "  minimize    t",
        "  over        t in [-inf, inf]",
        "  subject to  y*(1 - y) <= t",
        "  for every   y in [0, 1]",
    ]


def test_check_goes_on_after_a_bad_model(capsys):
    Path("plain.mbx").write_text(MODEL.replace("y*(1 - y)", "y*(1 - z)"))
    assert main(["check", "plain.mbx", "m.mbx", "--universal", ""]) == 2
    output, errors = capsys.readouterr()
    assert "plain.mbx, line 1" in errors
    assert (
        "m.mbx: 2 variables" in output and "plain problem" in output and "1 model read, 1 refused" in output
    )


@pytest.mark.parametrize(
    ("x", "status", "text"),
    [
        ({"t": 0.25}, 0, "verified"),
        ({"t": 0.2}, 1, "rejected: constraint 1 (line 2) is violated by 0.05 at y = 0.5"),
        (None, 3, "undecided"),
        ({"s": 0.25}, 2, "r.json is not a result for this model"),
    ],
)
def test_verify_gives_its_verdict_as_the_exit_status(capsys, x, status, text):
    save(x, 0.25)
    assert main(["verify", "m.mbx", "r.json"]) == status
    assert text in "".join(capsys.readouterr())


def test_problems_lists_each_and_prints_one_as_a_file(capsys):
    assert main(["problems"]) == 0
    assert "0.014323 (pairs=3)" in capsys.readouterr().out
    assert main(["problems", "discs:discs=3"]) == 0
    assert len(parse(capsys.readouterr().out).variables) == 9


def test_plot_writes_a_picture_or_says_why_not(capsys):
    save({"t": 0.25}, 0.25)
    assert main(["plot", "m.mbx", "r.json"]) == 0
    assert imread("r.png").std() > 0
    assert main(["plot", "m.mbx", "r.json", "--output", "r.json"]) == 2
    assert main(["plot", "m.mbx", "r.json", "--output", "absent/r.svg"]) == 2
    assert "cannot write absent/r.svg" in capsys.readouterr().err


def test_the_panels_show_the_bounds_the_worst_case_and_the_feasible_set():
    history = [
        {"seconds": k / 4, "nodes": k, "lower_bound": -2 + k / 4, "upper_bound": 1 - k} for k in (0, 2)
    ]
    worst = {"constraint": "constraint 1 (line 10)", "bound": 0, "parameters": {"y": 3.0}}
    result = claim({"x1": -1, "x2": 0}, -1, -1.01, history=history, worst_cases=[worst])
    bounds, gap, constraint, feasible = draw_picture(sd.read("half-planes"), result).axes
    assert [[*line.get_ydata()] for line in bounds.lines] == [[1, -1, -1], [-2, -1.5, -1.01]]
    assert gap.lines[0].get_ydata() == pytest.approx([3, 0.5, 0.01])
    curve, _, mark = constraint.lines
    assert curve.get_ydata() == pytest.approx(-np.cos(curve.get_xdata()) - 1)
    assert mark.get_xydata().tolist() == [[3, pytest.approx(-math.cos(3) - 1)]]
    region = feasible.collections[0].get_paths()[0]
    assert region.contains_points([(-0.9, 0), (0.9, 0), (-1.1, 0), (0, 0.4)]).tolist() == [
        True,
        True,
        False,
        False,
    ]


def test_samples_of_a_shaped_set_lie_in_it():
    model = parse("Variables x; y[2] in [-2, 2]; Constraints y'*y = 1; y(1) >= 0; end", universal="y")
    y = sample_parameters(model, 100)
    assert np.hypot(*y) == pytest.approx(np.ones(100), abs=1e-6) and y[0].min() >= 0
    assert np.ptp(y[1]) > 1.9


@pytest.mark.parametrize("x", [None, {"$a^{": 0.0, "b": 1e-3}])
def test_odd_models_are_drawn_with_their_names_as_plain_text(x):
    model = sd.Model("$\\nonsense$")
    a, b, y = model.variable("$a^{"), model.variable("b", 0, 1), model.parameter("y", -1, 1, size=3)
    model.restrict(y @ y <= 1)
    model.require(sd.log(a) <= y.sum(), a * y[0] <= 0, a + b == 1, name="$\\bad$")
    model.maximize(sd.j1(b * y[0]))
    save_picture(model, claim(x), Path("odd.svg"))
    assert "$\\nonsense$: feasible" in Path("odd.svg").read_text()
