import math
import operator
import random
from functools import reduce
from itertools import product

import numpy as np
import pytest

import sipdist as sd
from sipdist.modelling.branches import partial_terms
from sipdist.modelling.terms import topological

from support.notation import value_at

MODEL = sd.Model()
a, b = MODEL.variable("a", -2, 2), MODEL.variable("b", -2, 2)
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]
JOINS = [operator.and_, operator.or_, operator.xor, operator.eq, operator.ne, operator.mul, lambda p, q: ~p]


def test_conditions_are_numpys_even_on_their_boundaries():
    rng = random.Random(0)
    grid = np.array(list(product([-1.0, 0.0, 1.0], repeat=2))).T
    for _ in range(40):
        pairs = []
        for _ in range(4):
            compare, weight, level = rng.choice(COMPARISONS), rng.randint(-1, 1), rng.randint(-1, 1)
            pairs.append([compare(p + weight * q, level) for p, q in (grid, (a, b))])
        for _ in range(rng.choice([1, 3, 30])):
            pairs.append(list(map(rng.choice(JOINS), pairs[-1], rng.choice(pairs))))
        expected, condition = pairs[-1]
        found = [value_at(np.where(condition, 2, 3) + condition * 4, a=p, b=q) for p, q in grid.T]
        assert found == (np.where(expected, 2, 3) + expected * 4).tolist()


@pytest.mark.parametrize(
    "code",
    [
        "np.heaviside(a, 0.25)",
        "np.select([a < 0, a <= 0, a < 5], [1, 2, a + 3], 9)",
        "np.piecewise(a, [a <= 0, a >= 0], [lambda t: t - 1, 7])",
        "np.piecewise(a, a < 0, [np.negative, 4])",
        "np.where((a >= -np.inf) & (a < np.inf) & (a > -np.inf), a, 5)",
        "np.copysign(3, a)",
        "np.where(a, 1, 2)",
        "np.clip(a, 0, np.inf) + np.minimum(a, np.inf) + np.fmax(-np.inf, a)",
    ],
)
def test_pieces_meet_as_in_numpy(code):
    for p in (-1.0, 0.0, 1.0):
        assert value_at(eval(code), a=p) == eval(code, {"np": np, "a": np.float64(p)})


@pytest.mark.parametrize(
    "code",
    [
        "np.where(a > 0, np.log(a), 0)",
        "np.where(a != 0, 1 / a, 0)",
        "np.where((a > 0) & (b >= 1), np.log(a) + np.sqrt(b - 1), 0)",
        "np.where((a < -1) | (a > 1), np.log(abs(a) - 1), 0)",
        "np.where(~((a <= 0) | (b == 0)), np.log(a) / b, 0)",
        "np.where((a > 0) & (np.log(a) < 1), 1, 0)",
        "np.select([a <= 0, a < 1], [0, np.log(a * (1 - a))], np.sqrt(a - 1))",
        "np.sqrt(a + 1j * b).real",
    ],
)
def test_the_tests_prove_a_branch_defined(code):
    assert [node for node, need in partial_terms(eval(code)) if need is not None] == []


def test_a_test_and_a_factor_must_be_defined():
    assert math.isnan(value_at(np.where(np.log(a) > 0, 1, 1), a=0))
    assert math.isnan(value_at((a > 0) * np.log(a), a=0))


def test_long_conditions_stay_small():
    parity = reduce(operator.xor, (a > k / 1000 for k in range(1000)))
    assert len(topological([np.where(parity, 1, 0)])) < 10_000
    assert [value_at(parity, a=p) for p in (0.0105, 0.0115)] == [True, False]


def test_constraints_may_be_joined_by_and():
    model = sd.Model()
    v = model.variable("v", size=50)
    model.require(np.all(v <= 1), (v[0] >= 0) & ~(v[1] > 0))
    assert [str(c) for c in model.constraints[48:]] == ["v[48] <= 1", "v[49] <= 1", "0 <= v[0]", "v[1] <= 0"]


def test_a_list_finds_a_constraint_by_its_identity():
    first, second = a <= 1, a <= 1
    assert [first, second].index(second) == 1
    assert first != second and not first != first  # noqa: SIM202


def test_a_strict_test_decides_the_optimum():
    optima = []
    for compare in (operator.gt, operator.ge):
        model = sd.Model()
        t, y = model.variable("t", 0, 9), model.parameter("y", 0, 1)
        model.require(np.where(compare(y, 1), 5, y) <= t)
        model.minimize(t)
        result = sd.solve(model)
        assert sd.verify(model, result).verdict == "verified"
        optima.append(result.upper_bound)
    assert optima == pytest.approx([1, 5], rel=1e-3)
