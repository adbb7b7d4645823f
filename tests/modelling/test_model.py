import copy
import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sipdist as sd
from sipdist.formats.serialization import model_fingerprint, model_from_json, model_to_json

from support.reading import parse, values_at

RICH = """//!--universal="y"
Constants e in [0.5, 0.6];
Variables x[2] in [-pi, sqrt(2)]; M[2][2]; c in 0.1; y[2] in [0, 1];
Maximize sin(x(1))^3 + atan2(x(2), y(1))/c;
Constraints x'*M*y <= e; j1(c)^0.3 = M(1, 2); y'*y <= 1; end"""


def range_of(low, high):
    model = sd.Model()
    model.variable("x", low, high)
    return model.variables[0]


@pytest.mark.parametrize(
    ("end", "below"),
    [(Decimal("0.1"), 0.09999999999999999), (sd.pi, math.pi), (sd.sqrt(2), 1.414213562373095)],
)
def test_an_end_that_is_no_double_lies_between_the_outer_and_the_inner_range(end, below):
    symbol = range_of(end, 9)
    assert (symbol.outer, symbol.inner) == ((below, 9), (math.nextafter(below, 9), 9))


def test_a_range_of_one_number_is_fixed():
    assert range_of(Fraction(1, 10), Decimal("0.1")).nearest == 0.1
    assert range_of(sd.exp(1), sd.exp(1)).nearest == math.e


def test_ends_may_be_arrays_or_missing():
    model = sd.Model()
    assert model.variable("a", [0, None], np.inf).shape == (2,)
    assert model.variable("b", 0, [1, 2], size=(2, 2)).shape == (2, 2)
    ends = [(0, math.inf), (-math.inf, math.inf), (0, 1), (0, 2), (0, 1), (0, 2)]
    assert [symbol.outer for symbol in model.variables] == ends


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("m.variable('a', 1, 0)", "range of a is empty"),
        ("m.variable('a', sd.sqrt(2)**2, 2)", "may be empty"),
        ("m.variable('a', float('nan'), 1)", "range of a: a constant is NaN"),
        ("m.variable('a', (0, 1))", "two arguments"),
        ("m.variable('a', 0, x[0])", "must be constant"),
        ("m.variable('a', [0, 1], [1, 2, 3])", "differ in size"),
        ("m.variable('a', size=0)", "positive whole"),
        ("m.variable('a', size=10**9)", "too large"),
        ("m.variable('x')", "declared twice"),
        ("m.variable('x[1]')", "declared twice"),
        ("m.variable('\\x1b[2J')", "printable"),
        ("m.parameter('a', float('inf'), None)", "infinite"),
        ("m.require(True)", "takes constraints"),
        ("m.require(y <= 1)", "model.restrict"),
        ("m.restrict(y <= x[0])", "depends on the variables"),
        ("m.minimize(x)", "one expression"),
        ("sd.Model().minimize(y)", "another model"),
        ("m.flat_point({'x': [1]})", "length 2"),
        ("m.flat_point({'x': [1, float('inf')]})", "finite"),
        ("m.flat_point({'x': [1, 2], 'y': 0})", "not a variable"),
    ],
)
def test_bad_input_names_its_cause(code, cause):
    m = sd.Model()
    names = {"sd": sd, "m": m, "x": m.variable("x", size=2), "y": m.parameter("y", 0, 1)}
    with pytest.raises(sd.InputError, match=cause):
        eval(code, names)


def test_every_constraint_has_a_label_of_its_own():
    model = sd.Model()
    x = model.variable("x", size=2)
    model.require(x <= 1, name="cap")
    model.require(x[0] >= 0)
    model.require(x[1] >= 0, name="objective")
    assert [c.label for c in model.constraints] == ["cap", "cap #2", "constraint 3", "objective #2"]


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy])
def test_a_copy_changes_on_its_own(clone):
    model = sd.Model()
    x = model.variable("x", 0, 5)
    model.minimize(x)
    before = model_to_json(model)
    twin = clone(model)
    twin.require(x >= 3, name="floor")
    twin.restrict(twin.parameter("y", 0, 1) <= 0.5)
    twin.maximize(x - twin.variable("z", 0, 1))
    twin.notes.append("a note")
    assert model_to_json(model) == before
    assert [sd.solve(m)[x] for m in (model, twin)] == pytest.approx([0, 5], abs=0.01)
    model.require(x >= model.variable("z", 1, 2), name="floor")
    assert [c.label for m in (model, twin) for c in m.constraints] == ["floor", "floor"]


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy])
def test_a_symbol_declared_after_a_copy_belongs_to_one_model(clone):
    model = sd.Model()
    x = model.variable("x")
    twin = clone(model)
    mine, theirs, y = model.variable("z"), twin.variable("z"), twin.parameter("y", 0, 1)
    for use in (
        lambda: model.require(x <= theirs),
        lambda: twin.minimize(mine),
        lambda: model.restrict(y <= 1),
    ):
        with pytest.raises(sd.InputError, match="belongs to another model"):
            use()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda pair: pickle.loads(pickle.dumps(pair))])
def test_a_model_may_be_copied_with_its_variables(clone):
    model = sd.Model()
    model.data = {"limits": [1]}
    x, twin = clone((model.variable("x", size=2), model))
    twin.require(x <= 1)
    twin.data["limits"].append(2)
    assert (len(model.constraints), len(twin.constraints), model.data) == (0, 2, {"limits": [1]})


def test_names_stay_plain_text():
    model = sd.Model("<b>\x1b[31m")
    model.minimize(model.variable("<i>"))
    assert "\x1b" not in repr(model)
    assert "<i>" not in model._repr_html_() and "&lt;i&gt;" in model._repr_html_()


def test_a_point_goes_to_names_and_back():
    model = parse(RICH)
    named = model.named_point(range(7))
    assert named == {"x": [0, 1], "M": [[2, 3], [4, 5]], "c": 6}
    assert model.flat_point(named) == list(range(7))


def test_a_model_survives_json():
    model = parse(RICH)
    twin = model_from_json(json.loads(json.dumps(model_to_json(model))))
    assert (repr(twin), twin.notes) == (repr(model), model.notes)
    assert values_at(twin, [0.3] * 7, [0.2] * 2) == values_at(model, [0.3] * 7, [0.2] * 2)
    assert model_fingerprint(twin) == model_fingerprint(model)


def test_a_fingerprint_follows_the_mathematics_alone():
    fingerprint = model_fingerprint(parse(RICH))
    assert (
        model_fingerprint(parse(RICH.replace("M(", "N(").replace("M[", "N[").replace("M*", "N*")))
        == fingerprint
    )
    for old, new in [("0.1", "0.10000000000000000001"), ("Maximize", "Minimize"), ("<= e", "= e")]:
        assert model_fingerprint(parse(RICH.replace(old, new))) != fingerprint


def places(data):
    for key, item in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(item, (dict, list)):
            yield from places(item)


@settings(max_examples=300)
@given(
    st.integers(0, 10**4),
    st.sampled_from([None, True, -1, 0, 3, 10**30, 0.5, math.nan, "", "div", [], {}, [[]]]),
)
def test_damaged_json_gives_a_model_or_a_clear_error(place, junk):
    data = model_to_json(parse(RICH))
    found = list(places(data))
    holder, key = found[place % len(found)]
    holder[key] = junk
    try:
        assert "variable" in repr(model_from_json(data))
    except sd.InputError as error:
        assert "the saved model cannot be read" in str(error)
