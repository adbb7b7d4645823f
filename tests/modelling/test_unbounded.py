"""Unbounded parameters: the twin means what the model does, and its optimum is the true supremum."""

import math
import random

import numpy as np
import pytest
from scipy import special

import sipdist as sd
from sipdist.modelling.terms import topological
from sipdist.modelling.unbounded.implied_ranges import implied_ranges
from sipdist.modelling.unbounded.twin import bounded
from sipdist.multiprecision.intervals import Interval
from sipdist.multiprecision.rules import FUNCTIONS
from sipdist.nodes.functions import unary
from sipdist.nodes.operations import Op

from support.doubles import interval, members
from support.oracle import encloses, mp, operate, real

INF = math.inf
RANGES = [(0, INF), (-INF, INF), (2.5, INF), (-INF, -1), (-3, INF), (-INF, 4)]
STEPS = [
    *(lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: a / b) * 2,
    *(sd.maximum, sd.minimum, sd.atan2),
    lambda a, b: sd.where(a <= b, a * b, sd.log(b)),
    lambda a, b: 0 * a + b,
    lambda a, b: abs(a) ** b,
    *(lambda a, b, n=n: a**n for n in (0, 2, 3, -1, -2, 0.5, 1.5, -0.25)),
    *(lambda a, b, f=f: f(a) * b for f in (sd.exp, sd.log, sd.cosh, sd.sinh, sd.sign, sd.sqrt, sd.atan, abs)),
    *(lambda a, b, f=f: f(a) / b for f in (np.expm1, np.log1p, np.cbrt)),
    *(lambda a, b, f=f: b * (f(a) - 1) for f in (special.erf, special.erfc, special.expit, np.tanh)),
    *(
        lambda a, b, f=f: f(a) - abs(a) + b
        for f in (abs, lambda a: np.logaddexp(0, a), lambda a: np.maximum(a, 1))
    ),
    *(lambda a, b, f=f: b * f(a) / (1 + f(a)) ** 2 for f in (np.exp, np.sinh, np.cosh, np.expm1)),
    lambda a, b: np.logaddexp(a, b) - np.minimum(a, b),
    lambda a, b: np.log10(a) - 2 * np.log10(b),
    lambda a, b: b * 0.5**a,
    lambda a, b: sd.exp(-a),
]


def value(expression, x, y):
    """None where it is undefined. Raises OverflowError where the oracle's digits may not tell."""
    values = {}
    for node in topological([expression]):
        op, operands = node.operation, [values[operand] for operand in node.operands]
        if not operands:
            found = (
                real(node.payload)
                if op is Op.CONSTANT
                else (x if op is Op.VARIABLE else y)[node.payload.index]
            )
        elif op is Op.CONDITIONAL:
            found = None if operands[0] is None else operands[1 if operands[0] <= 0 else 2]
        elif None in operands:
            found = None
        elif op is Op.RECIPROCAL:
            found = 1 / operands[0]
        elif node.is_whole_power:
            found = operate(Op.INTEGER_POWER, operands[0], node.payload)
        else:
            found = operate(op, *operands)
        cancels = (
            op in (Op.ADD, Op.SUB)
            and found is not None
            and operands[0]
            and abs(found) < 1e-30 * abs(operands[0])
        )
        if cancels or (found and abs(mp.mag(found)) > 120):
            raise OverflowError
        values[node] = found
    return values[expression]


def random_formula(rng, pool, steps):
    pool = [*pool, sd.array([rng.choice([2, -1.5, 0.25])])[0] + 0 * pool[0]]
    for _ in range(steps):
        pool.append(rng.choice(STEPS)(*rng.sample(pool[-4:], 2)))
    return pool[-1]


def test_the_twin_has_the_same_values_signs_and_domain(seeds):
    counts = {True: 0, False: 0}
    for seed in seeds(500):
        rng, model = random.Random(seed), sd.Model()
        x = model.variable("x", -2, 2)
        ys = [model.parameter(name, *rng.choice(RANGES)) for name in "uw"[: rng.choice([1, 1, 2])]]
        formula = random_formula(rng, [x, *ys], rng.randint(2, 7))
        model.minimize(formula)
        model.require(formula <= x)
        twin = bounded(model)
        for _ in range(3):
            at, places = (
                [mp.mpf(rng.uniform(-2, 2))],
                [mp.mpf(rng.uniform(*s.inner)) ** 3 for s in twin.model.parameters],
            )
            charts = [twin.charts[symbol.name] for symbol in model.parameters]
            true = []
            for chart, u in zip(charts, places, strict=True):
                v = mp.fprod(
                    c.gap(own) for c, own in zip(charts, places, strict=True) if c.symbol.name in chart.group
                )
                true.append(next(filter(math.isfinite, chart.symbol.outer), 0) + chart._stretch(u) / v)
            shown = twin.parameters({c.symbol.name: float(u) for c, u in zip(charts, places, strict=True)})
            assert [*shown.values()] == pytest.approx([*map(float, true)], rel=1e-6)
            try:
                expected, found = value(formula, at, true), value(twin.model.objective, at, places)
                excess = value(twin.model.constraints[0].expression, at, places)
            except OverflowError:
                continue
            counts[expected is None] += 1
            assert (expected is None) == (found is None) == (excess is None)
            if expected is not None and abs(expected - at[0]) > 1e-20:
                assert abs(found - expected) <= 1e-30 * (1 + abs(expected))
                assert mp.sign(excess) == mp.sign(expected - at[0])
                assert expected - at[0] <= (0 if twin.fading else excess + 1e-30 * abs(excess)) or excess > 0
    assert min(counts.values()) > 50


def test_the_reciprocal_holds_each_positive_member(seeds):
    for seed in seeds(400):
        rng = random.Random(seed)
        ends = interval(rng)
        found, precise = (
            unary.image(Op.RECIPROCAL, (0, 0), ends),
            FUNCTIONS[Op.RECIPROCAL].value(Interval.between(*ends)),
        )
        slope, points = unary.slope(Op.RECIPROCAL, (0, 0), ends, found), members(rng, ends)
        points = [mp.mpf(v) if v > 0 else mp.mpf(2) ** -1200 for v in points]
        for v in points:
            assert encloses(found, 1 / v) and encloses(
                (min(precise.low_float, 1e308), precise.high_float + 5e-324), 1 / v
            )
            assert v == points[0] or encloses(slope, -1 / (v * points[0]))


def test_implied_ranges_hold_the_set(seeds):
    narrowed = 0
    for seed in seeds(150):
        rng, model = random.Random(seed), sd.Model()
        u, w = (model.parameter(name, *rng.choice(RANGES[:2])) for name in "uw")
        sizes = [
            lambda a: a * a,
            abs,
            lambda a: a**4,
            lambda a: a,
            lambda a: a**3,
            lambda a: sd.sqrt(a * a + 1),
        ]
        first, second = (rng.choice(sizes)(rng.choice([1, -2]) * y - rng.random()) for y in (u, w))
        join = rng.choice(
            [*STEPS[:4], sd.maximum, sd.minimum, lambda a, b: a / 3 + 2 * b, lambda a, b: -(-a - b)]
        )
        model.restrict(join(first, second) <= 3)
        ranges = [implied_ranges(model.restrictions)[symbol] for symbol in model.parameters]
        narrowed += all(side.is_finite for side in ranges)
        for _ in range(30):
            y = [max(rng.uniform(-9, 9) * rng.random(), symbol.outer[0]) for symbol in model.parameters]
            if (
                excess := value(model.restrictions[0].expression, [], [*map(mp.mpf, y)])
            ) is not None and excess <= 0:
                assert all(
                    side.low_float <= at <= side.high_float for side, at in zip(ranges, y, strict=True)
                )
    assert narrowed > 20


SUPREMA = {
    "in the limit": (lambda w: w / (1 + w), 0, INF, 1, None),
    "to the left": (lambda w: (w + 5) / (w * w + 1), -INF, -1, 2, -1),
    "parabola": (lambda w: 3 * w - w * w, -INF, INF, 2.25, 1.5),
    "decay": (lambda w: w * np.exp(-w), 0, INF, 1 / math.e, 1),
    "halving": (lambda w: w * 2**-w, 0, INF, 1 / (math.e * math.log(2)), 1 / math.log(2)),
    "overtaken": (lambda w: w * w - np.exp(w), 0, INF, -1, 0),
    "logarithm": (lambda w: np.log(w) / w, 1, INF, 1 / math.e, math.e),
    "root": (lambda w: np.sqrt(w) / (1 + w), 0, INF, 0.5, 1),
    "saturation": (lambda w: np.minimum(w, 10) / (1 + w / 100), 0, INF, 100 / 11, 10),
    "table": (lambda w: np.interp(w, [1, 5, 9], [0, 2, 1]), -INF, INF, 2, 5),
    "gigahertz": (lambda w: abs(1 / (1 + 0.02j * w / 2e9 - (w / 2e9) ** 2)), 0, INF, 50 / 0.9999**0.5, 2e9),
    "Planck": (lambda w: w**3 / np.expm1(w), 0.1, INF, 1.4214354727477365, 2.8214),
    "decibels": (
        lambda w: 20 * np.log10(abs(1 / (1 + 1j * w - w**2))),
        0,
        INF,
        10 * math.log10(4 / 3),
        0.7071,
    ),
    "equal slopes": (lambda w: np.log10(w * w + w) - 2 * np.log10(w), 1, INF, math.log10(2), 1),
    "unequal slopes": (lambda w: np.log10(w) - 2 * np.log10(w + 1), 0.1, INF, math.log10(0.25), 1),
    "logistic": (lambda w: np.exp(w) / (1 + np.exp(w)) ** 2, -INF, INF, 0.25, 0),
    "hyperbolic": (lambda w: np.sinh(w) / np.cosh(2 * w), -INF, INF, 0.125**0.5, math.asinh(0.5**0.5)),
    "softplus": (lambda w: np.logaddexp(0, w) - np.maximum(w, 0), -INF, INF, math.log(2), 0),
    "swish": (lambda w: w - w * special.expit(w), 0, INF, 0.2784645427610738, 1.2785),
    "normal tail": (lambda w: w * (1 - special.ndtr(w)), -INF, INF, 0.1699712074799037, 0.7518),
    "secant": (lambda w: w / np.cosh(w), -INF, INF, 0.6627434193491816, 1.1997),
}


@pytest.mark.parametrize("name", SUPREMA)
def test_a_supremum_is_proved_and_placed(name):
    function, low, high, supremum, place = SUPREMA[name]
    model = sd.Model()
    t, w = model.variable("t", -99, 99), model.parameter("w", low, high)
    model.require(function(w) <= t)
    model.minimize(t)
    result = sd.solve(model, rel_tol=1e-5, node_limit=200)
    assert result.status == "optimal" and result.lower_bound - 1e-12 <= supremum <= result.upper_bound + 1e-12
    assert sd.verify(model, result) and sd.verify(model, {"t": supremum - 1e-3}).verdict == "rejected"
    found = result.worst_cases[0]["parameters"]["w"]
    assert 1e4 < found < INF if place is None else found == pytest.approx(place, rel=0.02, abs=0.01)


CANCELLED = {
    "a moving exponent needs a positive base": (lambda w, x, two: 0 * (x - 5) ** (w - w + 2), "rejected"),
    "even beside a fixed symbol": (lambda w, x, two: 0 * (x - 5) ** (w - w + two), "rejected"),
    "a divisor that is zero": (lambda w, x, two: w - w + w / abs(0 * sd.pi) - w / abs(0 * sd.pi), "rejected"),
    "one that may be, in a free term": (
        lambda w, x, two: w - w + x / sd.sin(sd.pi) - x / sd.sin(sd.pi),
        "undecided",
    ),
    "a divisor that is not zero": (lambda w, x, two: w / sd.pi - w / sd.pi, "verified"),
    "a pole in a branch not chosen": (lambda w, x, two: sd.where(w <= -1, 1 / (w - w), 0), "verified"),
    "a pole in the chosen one": (lambda w, x, two: sd.where(w >= -1, 1 / (w - w), 0), "rejected"),
    "a weight past the doubles": (lambda w, x, two: w - w + 1 / (1 + (1e200 * w) ** 2), "verified"),
}


@pytest.mark.parametrize("name", CANCELLED)
def test_what_cancels_keeps_its_domain(name):
    function, verdict = CANCELLED[name]
    model = sd.Model()
    x, two, w = model.variable("x", -1, 2), model.variable("two", 2, 2), model.parameter("w", 0, INF)
    model.require(function(w, x, two) <= x)
    assert sd.verify(model, {"x": 1.5, "two": 2}).verdict == verdict


def test_repeated_squares_are_not_multiplied_out():
    model = sd.Model()
    x, w = model.variable("x", 0, 0.25), model.parameter("w", 0, INF)
    square = x
    for _ in range(40):
        square = 3 * square * square
    model.require(w - w + square <= 1)
    assert sd.verify(model, {"x": 0.25})


def test_a_constraint_that_fades_has_a_margin():
    model = sd.Model("positive real")
    a, s = model.variable("a", 0, 10), 1j * model.parameter("w", 0, INF)
    model.require(((s + a) / (s**2 + 3 * s + 2)).real >= 0)
    model.maximize(a)
    result = sd.solve(model, node_limit=200)
    assert result.status == "optimal" and result.lower_bound <= 3 <= result.upper_bound
    assert result.worst_cases[0]["bound"] == 0 and sd.verify(model, result)


@pytest.mark.parametrize(
    ("size", "shape", "function", "supremum"),
    [
        (12, lambda u: u @ u <= 1, np.sum, 12**0.5),
        (2, lambda u: u @ u + u[0] * u[1] <= 1, lambda u: u[0], (4 / 3) ** 0.5),
        (2, None, lambda u: u.sum() - u @ u, 0.5),
        (2, None, lambda u: np.prod(u / (1 + u**2)), 0.25),
    ],
)
def test_several_unbounded_parameters(size, shape, function, supremum):
    model = sd.Model()
    t, u = model.variable("t", -9, 9), model.parameter("u", -INF, INF, size=size)
    model.restrict([shape(u)] if shape else [])
    model.minimize(t + function(u) + 9)
    result = sd.solve(model, node_limit=200)
    assert result.status == "optimal" and result.lower_bound - 1e-12 <= supremum <= result.upper_bound
    worst = np.array([*result.worst_cases[0]["parameters"].values()])
    assert function(worst) == pytest.approx(supremum, rel=1e-2) and sd.verify(model, result)


def test_growth_without_bound_is_infeasible_and_a_pole_is_named():
    model = sd.Model()
    t, w = model.variable("t", 0, 1e6), model.parameter("w", 0, INF)
    model.require(np.sqrt(w) <= t)
    assert sd.solve(model, node_limit=200).status == "infeasible"
    model.constraints.clear()
    model.require(1 / (w - 7) ** 2 >= -t)
    assert "is undefined in 1/(w - 7)**2 at w = 7" in str(sd.verify(model, {"t": 1})).replace(
        "6.99999999999999", "7"
    )


def test_verify_states_a_far_violation_in_the_models_own_size():
    model = sd.Model()
    x, w = model.variable("x"), model.parameter("w", 0, INF)
    model.require(w * 1e-9 + 1 / (1 + w) <= x)
    (finding,) = sd.verify(model, {"x": 3.0}).findings
    excess = finding.parameters["w"] * 1e-9 - 3
    assert float(finding.reason.removeprefix("is violated by ")) == pytest.approx(excess, rel=0.01)
