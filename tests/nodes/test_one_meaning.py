"""Folding, the kernels, `verify`, `result[...]` and plots agree on each value, and on each domain."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import sipdist as sd
from sipdist.errors import UndefinedError
from sipdist.formats.serialization import model_from_json, model_to_json
from sipdist.modelling.construction import substituted
from sipdist.modelling.expressions import as_expression
from sipdist.modelling.terms import topological
from sipdist.nodes.intervals.regularity import Regularity
from sipdist.nodes.operations import Op
from sipdist.nodes.tapes.forward import forward_cell, forward_x
from sipdist.plotting.sampling import evaluate

from support.models import compiled_whole
from support.oracle import nearly_encloses
from support.recipes import BUILDERS, NUMBERS, TooCloseError, build, meaning, real, recipe

DOUBLES = [0.0, 0.0, 1.0, -1.0, 2.0, -2.0, 0.5, 0.1, -0.3, 1.7]


class Draw:
    """A formula at a point. u and v are variables, n is a fixed variable, and p a fixed parameter."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.formula = recipe(rng, rng.randint(1, 3))
        self.point = {name: Fraction(rng.choice(DOUBLES)) for name in "uv"}
        self.point |= {name: rng.choice(NUMBERS) for name in "np"}
        self.x = {name: float(self.point[name]) for name in "uvn"}
        self.value = meaning(self.formula, self.point)
        self.model, self.expression = self.modelled()

    def __repr__(self):
        return f"{self.expression} at {self.point}"

    def modelled(self, v_as_parameter=False):
        model, (n, p) = sd.Model(), (self.point[name] for name in "np")
        symbols = {
            "u": model.variable("u", -3, 3),
            "v": (model.parameter if v_as_parameter else model.variable)("v", -3, 3),
            "n": model.variable("n", n, n),
            "p": model.parameter("p", p, p),
        }
        model.minimize(build(self.formula, symbols))
        return model, model.objective

    def agrees(self, number, value=...):
        value = self.value if value is ... else value
        return math.isnan(number) if value is None else abs(number - real(value)) <= 1e-7 * (1 + abs(value))


@pytest.fixture
def draws(seeds):
    """Without the formulas that hold an undefined constant, which are refused as they are written."""

    def drawn(count):
        for seed in seeds(count):
            try:
                yield Draw(seed)
            except (TooCloseError, UndefinedError):
                continue
            except sd.InputError as error:
                assert "may" in str(error) or "too large" in str(error) or "at most" in str(error), seed

    return drawn


def test_the_draws_hold_every_operation_and_meet_its_edges(draws):
    used, outcomes = set(), Counter()
    for draw in draws(1500):
        used |= {node.operation for node in topological([draw.expression])}
        outcomes[draw.value is None] += 1
    assert used == {op for op in Op if not op.row.is_internal and op is not Op.TABLE} >= set(BUILDERS)
    assert outcomes[True] > 150 and outcomes[False] > 700


def test_folding(draws):
    for draw in draws(1500):

        def number(leaf, point=draw.point):
            return as_expression(point[leaf.payload.name]) if leaf.holds else leaf

        try:
            value, folded = meaning(draw.formula, draw.point, moving=()), math.nan
            folded = float(substituted(draw.expression, number))
        except TooCloseError:
            continue
        except UndefinedError:
            pass
        assert draw.agrees(folded, value), draw


@pytest.mark.parametrize("v_as_parameter", [False, True])
def test_the_kernels(draws, v_as_parameter):
    outcomes = Counter()
    for draw in draws(900):
        searcher = compiled_whole(model_from_json(model_to_json(draw.modelled(v_as_parameter)[0])))
        tape = searcher.state.problem.functions[0].tape
        x = [draw.x[name] for name in ("un" if v_as_parameter else "uvn")] + [0.0]
        level = forward_x(tape, tape.values, np.c_[x, x])
        level = level and min(level, forward_cell(tape, tape.values, np.full((1, 2), draw.x["v"])))
        low, high = tape.values[tape.root]
        if draw.value is None:
            assert level < Regularity.DEFINED, draw
        else:
            assert level > Regularity.UNDEFINED and nearly_encloses((low, high), real(draw.value)), draw
        is_tight = level >= Regularity.DEFINED and draw.agrees(low) and draw.agrees(high)
        outcomes[is_tight or level == Regularity.UNDEFINED] += 1
    assert outcomes[False] < 0.05 * outcomes[True]  # only where a decimal lies on an edge


def test_verify(draws):
    for draw in draws(1500):
        report = sd.verify(draw.model, draw.x)
        assert report.verdict == ("rejected" if draw.value is None else "verified"), draw
        if draw.value is not None:
            model, expression = draw.modelled()
            excess = expression + model.variable("w", 0, 1) - float(draw.value)
            room = 1e-9 * (1 + abs(float(draw.value)))
            model.require(abs(excess) <= room)
            assert sd.verify(model, draw.x | {"w": 0.0}).verdict == "verified", draw


def test_results_and_plots(draws):
    model = sd.Model()
    model.minimize(model.variable("x", 0, 1))
    result = sd.solve(model)
    for draw in draws(1500):
        assert draw.agrees(replace(result, x=draw.x)[draw.expression]), draw
        # A plot has only doubles, in which sums of these numbers are exact.
        if all(number.denominator <= 2 for number in [*draw.point.values(), *_numbers(draw.formula)]):
            with np.errstate(all="ignore"):
                plotted = evaluate(
                    draw.expression, list(np.array([*draw.x.values()])), [float(draw.point["p"])]
                )
            assert draw.agrees(float(plotted)), draw


def _numbers(formula):
    if isinstance(formula, tuple):
        return [number for operand in formula[1:] for number in _numbers(operand)]
    return [] if isinstance(formula, str) else [formula]
