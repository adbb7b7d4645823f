"""The kernels of tables, and the enclosures in `verify`, against exact fractions."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import sipdist as sd
from sipdist.lowering.polling import Poller
from sipdist.lowering.tables import table_rows
from sipdist.modelling.table_values import values_of
from sipdist.multiprecision.intervals import Interval
from sipdist.nodes.functions import unary
from sipdist.nodes.functions.lookup import load_table
from sipdist.nodes.functions.underestimators import underestimator
from sipdist.nodes.intervals.regularity import Regularity
from sipdist.nodes.operations import Op

from support.models import compiled
from support.tables import members, random_ends, random_table, taylor


@pytest.fixture
def cases(seeds):
    """A table, its handle, an interval and some of its members."""

    model = sd.Model()
    model.minimize(model.variable("x", 0, 1))
    searcher = compiled(model)  # for its pool

    def each(count):
        for seed in seeds(count):
            rng = random.Random(seed)
            table = random_table(rng)
            handle = load_table(searcher.state.problem.pool, np.array(table_rows(table, Poller())))
            for _ in range(6):
                low, high = random_ends(rng, table)
                ends = -math.inf if rng.random() < 0.04 else low, math.inf if rng.random() < 0.04 else high
                yield rng, table, handle, ends, members(rng, table, *ends)

    return each


def holds(interval, value):
    return interval[0] <= value <= interval[1]


def quotients(table, points, order):
    pairs = itertools.combinations(points, 2)
    return [(taylor(table, q, order) - taylor(table, p, order)) / (q - p) for p, q in pairs]


def test_values_and_difference_quotients_are_enclosed(cases):
    levels = set()
    for _, table, handle, ends, points in cases(60):
        value = unary.image(Op.TABLE, handle, ends)
        assert all(holds(value, taylor(table, x)) for x in points)
        level, slope = (
            unary.regularity(Op.TABLE, handle, ends, value),
            unary.slope(Op.TABLE, handle, ends, value),
        )
        levels.add(level)
        assert all(holds(slope, quotient) for quotient in quotients(table, points, 0))
        if level >= Regularity.LIPSCHITZ and ends[0] > -math.inf:
            outside = Fraction(ends[0]) - Fraction(1, 10**400)
            rate = taylor(table, outside, 1)
            assert slope[0] - 1e-9 <= rate <= slope[1] + 1e-9
            assert abs(taylor(table, outside) - taylor(table, points[0])) < 1e-30
        if level == Regularity.SMOOTH:
            second = unary.second_derivative(Op.TABLE, handle, ends, value, slope)
            assert all(holds(second, quotient) for quotient in quotients(table, points, 1))
            assert np.isfinite(second).all() or not np.isfinite(ends).all()
    assert levels == {Regularity.DEFINED, Regularity.LIPSCHITZ, Regularity.SMOOTH}


def test_a_sawtooth_reaches_its_tip():
    model = sd.Model()
    t, y = model.variable("t", 0, 9), model.parameter("y", 0, 1.25)
    model.require(np.interp(y, [0, 1, 1, 2], [0, 1, 0, 1]) <= t)
    assert compiled(model).certify(np.array([0.9])) is None
    assert compiled(model).certify(np.array([1.1])) is not None
    searcher, table = compiled(model), model.constraints[0].expression.operands[0].payload
    handle = load_table(searcher.state.problem.pool, np.array(table_rows(table, Poller())))
    assert tuple(unary.image(Op.TABLE, handle, (0.5, 1.0))) == (0, 1)


def test_the_last_term_of_a_series_holds_the_remainder(cases):
    orders = set()
    for _, table, handle, ends, points in cases(60):
        value, out = unary.image(Op.TABLE, handle, ends), np.zeros((8, 2))
        if unary.regularity(Op.TABLE, handle, ends, value) == Regularity.SMOOTH:
            orders.add(highest := unary.series(Op.TABLE, handle, ends, value, out, out))
            for p, q in itertools.permutations(points[::2], 2):
                known = sum(taylor(table, p, k) * (q - p) ** k for k in range(highest))
                assert holds(out[highest], (taylor(table, q) - known) / (q - p) ** highest)
                assert all(holds(out[k], taylor(table, p, k)) for k in range(1, highest))
    assert orders >= {2, 3, 4, 5}


def test_convexity_lines_and_preimages(cases):
    sides, narrowed = set(), 0
    for rng, table, handle, ends, points in cases(80):
        values = [taylor(table, x) for x in points]
        sides.add(side := unary.convexity(Op.TABLE, handle, ends))
        rates = [(b - a) / (q - p) for (p, a), (q, b) in itertools.pairwise(zip(points, values, strict=True))]
        assert all(side * (after - before) >= 0 for before, after in itertools.pairwise(rates))
        sign = rng.choice([-1, 1])
        rate, offset = underestimator(Op.TABLE, handle, sign, ends, float(rng.choice(points)))
        for x, value in zip(points, values, strict=True) if offset > -math.inf else ():
            assert min(Fraction(end) * x for end in rate) + Fraction(offset) <= sign * value
        wanted = sorted(float(rng.choice(values)) + rng.gauss(0, 0.5) for _ in range(2))
        kept = unary.preimage(Op.TABLE, handle, wanted, ends)
        assert all(holds(kept, x) for x, value in zip(points, values, strict=True) if holds(wanted, value))
        narrowed += tuple(kept) != ends
    assert sides == {-1, 0, 1} and narrowed > 20


def test_an_image_and_an_estimate_at_a_point_are_tight(cases):
    for _, table, handle, _, points in cases(20):
        x = float(points[-1])
        true = taylor(table, Fraction(x))
        found = (
            *unary.image(Op.TABLE, handle, (x, x)),
            unary.estimate_unary(Op.TABLE, handle, x)[0],
            table.rounded(x),
        )
        assert (
            found == pytest.approx([float(true)] * 4, rel=1e-9, abs=1e-9) and table.exact(Fraction(x)) == true
        )


def test_the_enclosures_in_verify(cases):
    def within(interval, value):
        return not (interval < Interval.of(value) or interval > Interval.of(value))

    for _, table, _, ends, points in cases(40):
        values, u = values_of(table), Interval.between(*ends)
        value, (slope, second) = values.value(u), values.slopes(u)
        assert all(within(value, taylor(table, x)) for x in points)
        assert all(within(slope, quotient) for quotient in quotients(table, points[::2], 0))
        assert all(within(second, quotient) for quotient in quotients(table, points[::2], 1))
        assert all(within(values.value(Interval.of(x)), taylor(table, x)) for x in points)
