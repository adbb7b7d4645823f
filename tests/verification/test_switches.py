"""Cutting a box where kinks switch loses no point's value."""

import random
from fractions import Fraction

import numpy as np
from flint import fmpq

import sipdist as sd
from sipdist.verification.forms import Form, parameter, substituted
from sipdist.verification.kinks import cut_at_switch
from sipdist.verification.problems import Problem
from sipdist.verification.translation import Translation

TESTS = [np.less, np.less_equal, np.greater, np.greater_equal, np.equal]


def masked(rng, y):
    """The same function of an expression and of a fraction."""
    total = 0
    for _ in range(3):
        at, kind = Fraction(rng.randint(0, 4), 4), rng.randrange(len(TESTS) + 1)
        first, second = rng.randint(-5, 5) * y + 1, y**2 + rng.randint(-5, 5)
        if kind == len(TESTS):
            total += abs(at - y)
        elif isinstance(y, Fraction):
            total += first if TESTS[kind](y, at) else second
        else:
            total += sd.where(TESTS[kind](y, at), first, second)
    return total


def test_the_parts_of_a_cut_hold_each_value(seeds):
    for seed in seeds(60):
        translation = Translation([])
        goal = translation.form(masked(random.Random(seed), sd.Model().parameter("y", 0, 1)))
        parts = cut_at_switch(Problem(goal, (), translation.box))
        assert parts
        for eighths in range(9):
            at, true = fmpq(eighths, 8), masked(random.Random(seed), Fraction(eighths, 8))
            goals = [part.goal for part in parts if part.box[0][0] <= at <= part.box[0][1]]
            values = substituted(goals, dict.fromkeys(parameter(0).terms, Form(at)))
            assert fmpq(*true.as_integer_ratio()) in [value.constant for value in values]
