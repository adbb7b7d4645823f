"""For the tests of the provers in `verify`: problems made from expressions, and points to test them at."""

import random
from fractions import Fraction

import flint

import sipdist as sd
from sipdist.modelling.expressions import as_expression
from sipdist.multiprecision.balls import to_interval
from sipdist.multiprecision.rationals import rational
from sipdist.verification.evaluation import at_points
from sipdist.verification.problems import Limit, Problem
from sipdist.verification.translation import Translation

from support.formulas import any_formula, point_in
from support.oracle import mp, precise


def parameters(*box):
    model = sd.Model()
    return [model.parameter(f"y{axis}", *side) for axis, side in enumerate(box)]


def problem_of(goal, *constraints, is_strict=False):
    translation = Translation([])
    form = translation.form(as_expression(goal))
    limits = tuple(Limit(translation.form(c.expression), c.is_equality) for c in constraints)
    return Problem(form, limits, translation.box, is_strict).trimmed()


def finish(attempt, most_steps=10**4):
    """None if it needs more steps."""
    try:
        for _ in range(most_steps):
            next(attempt)
    except StopIteration as stop:
        return stop.value


def value_at(form, y):
    return at_points([form], {axis: flint.arb(rational(at)) for axis, at in enumerate(y)})[0]


def holds(enclosure, value):
    interval = enclosure if hasattr(enclosure, "ends") else to_interval(enclosure)
    low, high = map(mp.make_mpf, interval.ends)
    slack = 1e-70 * (1 + abs(value))
    return low - slack <= value <= high + slack


def random_cases(seeds, most_axes=2, depth=3):
    """A generator of numbers, a formula, its parameters, and points with the formula's value at each."""
    for seed in seeds:
        rng = random.Random(seed)
        lows = [rng.choice([-2, -1, 0, Fraction(1, 4)]) for _ in range(rng.randint(1, most_axes))]
        box = [(low, low + rng.choice([1, 2, 3])) for low in lows]
        y = parameters(*box)
        try:
            formula = any_formula(rng, y, depth)
            samples = [(at, precise(formula, (), at)) for at in (point_in(rng, box) for _ in range(8))]
        except (sd.InputError, OverflowError):
            continue
        if samples := [(at, value) for at, value in samples if value is not None and abs(value) < 1e30]:
            yield rng, formula, y, samples
