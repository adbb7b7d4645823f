"""When an explanation is worked out, and what becomes of it."""

import copy
import dataclasses
import json
import pickle
import signal

import numpy as np
import pytest

import sipdist as sd
from sipdist.results.result_file import result_from_json
from sipdist.solving import explanation, stopping
from sipdist.solving.explaining import binding, descent

from support.explained import best_cubic, under_level


def infeasible():
    model, t, y = under_level()
    model.require(t >= 6 * y)
    return model


@pytest.mark.parametrize(("make", "nodes"), [(best_cubic, None), (best_cubic, 0), (infeasible, None)])
def test_a_result_is_whole_however_it_is_first_read(make, nodes):
    ways = [
        lambda result: pickle.loads(pickle.dumps(result)),
        lambda result: result_from_json(json.loads(json.dumps(result.to_json(), allow_nan=False))),
        lambda result: sd.Result(**vars(result)),
        lambda result: sd.Result(**dataclasses.asdict(result)),
        dataclasses.replace,
        copy.copy,
        copy.deepcopy,
    ]
    for way in ways:
        other = way(result := sd.solve(make(), node_limit=nodes))
        assert other == result and repr(other) == repr(result)
        assert other.sensitivities or other.conflict or other.advice


def test_a_solve_does_no_explaining_and_later_changes_to_the_model_do_not_count(monkeypatch):
    calls, find = [], binding.find_binding
    monkeypatch.setattr(binding, "find_binding", lambda *arguments: calls.append(1) or find(*arguments))
    result = sd.solve(model := best_cubic())
    assert result.status == "optimal" and result["t"] > 0 and not calls
    model.require(model.variable("later", 0, 1) >= model.objective)
    assert list(result.sensitivities) == ["error"] and result.worst_cases and len(calls) == 1


def test_a_failure_or_a_lack_of_time_costs_only_the_explanation(monkeypatch):
    monkeypatch.setattr(explanation, "FAILURES", (Exception,))
    with monkeypatch.context() as patch:
        patch.setattr(descent.Descent, "run", lambda _: 1 / 0)
        result = sd.solve(best_cubic())
        assert result.sensitivities is None and "at most" in repr(result)
    monkeypatch.setattr(stopping, "_MOST_SECONDS", 0.0)
    assert sd.solve(best_cubic()).sensitivities is None and "fewer may do" in repr(sd.solve(infeasible()))
    assert "node_limit" in sd.solve(best_cubic(), node_limit=0).advice


def test_ctrl_c_leaves_the_explanation_for_the_next_read(monkeypatch):
    result = sd.solve(best_cubic())
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(descent.Descent, "run", lambda _: signal.raise_signal(signal.SIGINT))
        repr(result)
    assert len(result.worst_cases[0]["active"]) == 5


def test_a_signal_cuts_the_command_s_explanation_short(monkeypatch, command, tmp_path):
    monkeypatch.setattr(
        descent.Descent, "run", lambda self: (signal.raise_signal(signal.SIGINT), self._solve())
    )
    assert command("solve", "half-planes", "--output", tmp_path / "r.json").status == 130
    saved = json.loads((tmp_path / "r.json").read_text())
    assert saved["status"] == "optimal" and "sensitivities" not in saved


@pytest.mark.parametrize("make", [best_cubic, infeasible])
def test_a_resumed_run_is_explained_and_drawn(make, tmp_path):
    sd.solve(make(), checkpoint=tmp_path, node_limit=0)
    first, again = sd.resume(tmp_path), sd.resume(tmp_path)
    assert first.sensitivities or first.conflict
    assert dataclasses.replace(again, solve_seconds=0, history=[]) == dataclasses.replace(
        first, solve_seconds=0, history=[]
    )
    assert first.plot().axes and again.plot().axes


def test_the_picture_marks_the_active_points_and_needs_its_model():
    result = sd.solve(model := best_cubic())
    figure = result.plot()
    (marks,) = (line for line in figure.axes[-1].lines if line.get_label() == "active points")
    assert marks.get_xdata() == pytest.approx(np.cos(np.pi * np.arange(4, -1, -1) / 4), abs=1e-3)
    assert marks.get_ydata() == pytest.approx(np.zeros(5), abs=2e-4) and figure._repr_png_()[1:4] == b"PNG"
    restored = pickle.loads(pickle.dumps(result))
    for wrong, words in (
        (None, r"result\.plot\(model\)"),
        (infeasible(), "not a result for"),
        ("a.png", "savefig"),
    ):
        with pytest.raises(sd.InputError, match=words):
            restored.plot(wrong)
    assert len(restored.plot(model).axes) == len(copy.deepcopy(result).plot().axes) == len(figure.axes)


def test_an_unbounded_parameter_is_drawn_as_written():
    model, t, _ = under_level()
    w = model.parameter("w", 0, np.inf)
    model.require(20 * w / (100 + w**2) <= t)
    axes = sd.solve(model).plot().axes[-1]
    assert axes.get_xscale() == "symlog" and axes.lines[-1].get_xdata() == pytest.approx([10], rel=1e-3)


def test_a_notebook_shows_labels_and_every_part_as_plain_text():
    model, t, y = under_level(0.5, 30.5)
    model.require(np.cos(2 * np.pi * y) <= t, name="<i>ripple")
    page = sd.solve(model)._repr_html_()
    assert page.count("y = ") == 31 and "<details>" in page and "estimated" in page and "<i>" not in page
    assert "&lt;i&gt;ripple" in model._repr_html_()


def test_a_limit_at_infinity_is_marked_and_an_infinite_limit_has_no_row(tmp_path):
    model, t, y = under_level(-np.inf, np.inf)
    model.require(np.arctan(-y) <= t, name="phase")
    model.require(t * np.cos(y) <= np.inf, name="free")
    result = sd.solve(model, checkpoint=tmp_path)
    phase, free = result.worst_cases
    assert phase["at_infinity"] == phase["active"][0]["at_infinity"] == ["y"] and free["unlimited"]
    assert "as y -> -inf" in repr(result) and "free" not in repr(result)
    assert result_from_json(result.to_json()) == result
    assert sd.resume(tmp_path).worst_cases == result.worst_cases
    model.require(t <= 1.57)
    assert "phase as y -> -inf" in repr(sd.solve(model))


def test_a_large_finite_parameter_is_not_taken_for_infinity():
    model, t, y = under_level(0, np.inf)
    model.require(y / 3e15 / (1 + (y / 3e15) ** 2) <= t)
    assert "y = 3e+15" in repr(sd.solve(model))
