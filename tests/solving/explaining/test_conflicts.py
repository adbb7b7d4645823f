"""Why a model is infeasible."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import sipdist as sd
from sipdist.solving.explaining import shrinking, witnesses
from sipdist.verification.undefined import undefined_term

from support.explained import best_cubic, under_level


@pytest.mark.parametrize(
    ("shape", "place", "remedy"),
    [
        (lambda y: np.sin(y) / y, 0, "np.sinc"),
        (lambda y: np.sin(np.pi * y) / (np.pi * y), 0, "np.sinc"),
        (lambda y: np.sin(y) * y**-1, 0, "np.sinc"),
        (lambda y: np.sin(y - 0.3) ** 2 / (y - 0.3) ** 2, 0.3, "np.sinc"),
        (lambda y: (1 - np.cos(y)) / y**2, 0, "np.sinc"),
        (lambda y: (2 * sd.j1(3 * y) / (3 * y)) ** 2, 0, "sd.jinc"),
        (lambda y: -y * np.log(y), 0, "scipy.special.xlogy"),
        (lambda y: (np.exp(y) - 1) / y, 0, "finite limit"),
        (lambda y: -np.sin(y) / y**2, 0, "within its domain"),
        (lambda y: -np.sin(y) / (1 - y), 1, "within its domain"),
        (lambda y: sd.diff(abs(y - 0.5), y), 0.5, "kink"),
        (lambda y: np.log(y), 0, "within its domain"),
        (lambda y: y * np.sqrt(y - 0.5), 0, "within its domain"),
    ],
)
def test_an_undefined_term_comes_with_its_remedy(shape, place, remedy):
    model, t, y = under_level()
    model.require(shape(y) <= t)
    result = sd.solve(model)
    (entry,) = result.conflict
    assert entry["parameters"] == {"y": place} and entry["undefined"] and remedy in entry["remedy"]
    assert remedy in repr(result)


def test_a_pole_outside_the_parameter_set_is_not_blamed(seeds):
    for seed in seeds(40):
        low, least, pole = np.random.default_rng(seed).integers(-2, 3, 3).tolist()
        model, t, y = under_level(low, 3)
        model.restrict(y >= least)
        model.require(1 / (y * y - 2 * pole * y + pole**2) <= t)
        found = undefined_term(model, lambda: False, {0: pole})
        assert (found is not None) == (pole >= max(low, least)), seed


def holds(rows, limits):
    return linprog(np.zeros(3), np.reshape(rows, (-1, 3)), limits, bounds=(-3, 3)).status == 0


def test_the_points_named_conflict_and_each_is_needed(seeds):
    infeasible = 0
    for seed in seeds(10):
        rng, model = np.random.default_rng(seed), sd.Model()
        x, y = model.variable("x", -3, 3, size=3), model.parameter("y", 0, 1)
        a, b = rng.normal(size=(12, 2, 3)), rng.normal(0.5, 1, 12)
        a[::3, 1] = 0

        def row(index, y, a=a):
            return a[index, 0] + a[index, 1] * np.sin(4 * y) if index % 3 else a[index, 0]

        for index in range(12):
            model.require(row(index, y) @ x <= b[index], name=str(index))
        if not (conflict := sd.solve(model).conflict):
            continue
        infeasible += 1
        named = [(int(entry["constraint"]), entry["parameters"].get("y")) for entry in conflict]
        assert all(entry["proved"] and entry["needed"] for entry in conflict) and len(named) <= 4
        for size, verdict in (len(named), False), (len(named) - 1, True):
            for some in itertools.combinations(named, size):
                assert holds([row(*pair) for pair in some], [b[index] for index, _ in some]) == verdict
    assert infeasible >= 8


def too_tight():
    model = best_cubic()
    t = model.objective
    model.require([t <= 1 + k for k in range(40)], name="innocent")
    model.require(t <= 0.12, name="tight")
    return model


def test_a_fit_that_is_asked_too_much_conflicts_at_its_five_extrema():
    result = sd.solve(too_tight())
    assert [entry["constraint"] for entry in result.conflict] == ["error"] * 5 + ["tight"]
    places = [entry["parameters"]["y"] for entry in result.conflict[:5]]
    assert places == pytest.approx(np.cos(np.pi * np.arange(4, -1, -1) / 4), abs=0.02)
    assert "each is needed" in repr(result) and "innocent" not in repr(result)


def test_ranges_and_the_domain_of_the_objective_can_take_part():
    model, t, y = under_level()
    model.require(t + model.variable("s", -1, 1) >= 28 * y * (1 - y))
    result = sd.solve(model)
    assert result.conflict[0]["ranges"] == {"t": "upper", "s": "upper"} and "upper end" in repr(result)
    model, t, y = under_level()
    model.require(t <= 0.5, name="cap")
    model.minimize(np.sqrt(t - y))
    assert [entry["constraint"] for entry in sd.solve(model).conflict] == ["objective", "cap"]


def test_a_conflict_along_an_unbounded_parameter_is_reported_as_written():
    model, t, _ = under_level()
    w = model.parameter("w", 5, np.inf)
    model.require(t >= 120 * w / (100 + w**2))
    (entry,) = sd.solve(model).conflict
    assert entry["parameters"] == {"w": pytest.approx(10, rel=1e-3)} and entry["ranges"] == {"t": "upper"}


def test_a_set_that_stays_undecided_is_not_taken_for_infeasible():
    model = sd.Model()
    x = model.variable("x", 0, 2)
    model.require(x * x <= 2, x * x >= 2, x >= 3, name="c")
    assert [entry["constraint"] for entry in sd.solve(model).conflict] == ["c #3"]
    model = sd.Model()
    x = model.variable("x", 0, 2)
    model.require(x >= 1.5, x * x <= 2, x * x >= 2, name="c")
    assert [entry["constraint"] for entry in sd.solve(model).conflict] == ["c", "c #2"]


def test_what_is_not_proved_is_said_to_be_an_estimate(monkeypatch):
    monkeypatch.setattr(witnesses, "decide", lambda *_: shrinking.Verdict.UNKNOWN)
    monkeypatch.setattr(witnesses, "_MOST_ROUNDS", 3)
    result = sd.solve(too_tight())
    assert not result.conflict[0]["proved"] and "the parameter points are estimates" in repr(result)


def test_one_point_is_enough_if_the_pieces_of_a_constraint_conflict_there():
    model = sd.Model()
    s, t, y = model.variable("s", -1, 1), model.variable("t", 0.1, 1), model.parameter("y", 0, 1)
    model.require(np.maximum(s + y * t, (1 - y) * t - s) <= -0.2)
    assert len(sd.solve(model).conflict) == 1


def test_a_pole_is_placed_to_full_accuracy():
    model, t, y = under_level(0, 2)
    model.require(np.tan(y) <= t)
    (entry,) = sd.solve(model).conflict
    assert entry["proved"] and entry["parameters"] == {"y": pytest.approx(np.pi / 2, rel=1e-14)}


def test_the_place_of_a_pole_that_a_variable_moves_is_not_called_proved():
    model, t, y = under_level()
    model.require(1 / (y - model.variable("s", 0.49, 0.51)) <= t)
    result = sd.solve(model)
    assert not result.conflict[0]["proved"] and "near y = 0.5" in repr(result)
    assert "pole" in result.conflict[0]["remedy"]


def test_a_point_beside_a_jump_is_not_printed_as_the_jump():
    model, t, y = under_level()
    model.require(np.where(y < 0.3, y, 0) <= t, t <= 0.2999)
    assert "at y = 0.2999" in repr(sd.solve(model))
