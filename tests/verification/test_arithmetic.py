"""The verifier's enclosures against mpmath's floating point at a far higher precision."""

import random
from itertools import combinations_with_replacement

import mpmath
import pytest

import sipdist as sd
from sipdist.modelling.domains import domain
from sipdist.modelling.formulas import Formulas, Point
from sipdist.modelling.terms import topological
from sipdist.multiprecision.families import damped_wave
from sipdist.multiprecision.intervals import ZERO, Interval
from sipdist.nodes.operations import Op

from support.functions import PUBLIC_BINARY, PUBLIC_UNARY
from support.reading import precise

u, w = sd.Model().parameter("y", -9, 9, size=2)
UNARY = [*PUBLIC_UNARY, abs]
POWERS = [lambda a, n=n: a**n for n in (-2, -1, 0, 1, 2, 3, 0.5, 1.5, 2.5, -0.5)]
BINARY = [*PUBLIC_BINARY, lambda a, b: a / b, lambda a, b: a**b, lambda a, b: a * b - b]
FORMULAS = [*(f(u * w - u) for f in UNARY + POWERS), *(f(u + w**2, u * w) for f in BINARY)]


@pytest.fixture(autouse=True)
def high_precision():
    with mpmath.workdps(90):
        yield 1


def holds(interval, value, slack=0):
    low, high = map(mpmath.mp.make_mpf, interval.ends)
    return low - slack * (1 + abs(value)) <= value <= high + slack * (1 + abs(value))


def is_defined(formula, y):
    for node in topological([formula]):
        for condition in domain(node):
            value = precise(condition.expression, y=y)
            if value > 0 or (value == 0 and condition.is_strict):
                return False
    return True


def samples(formula, seed, count):
    """Boxes of every size, often across a kink or the edge of a domain, each with a point in it."""
    rng = random.Random(seed)
    for _ in range(count):
        centre = [rng.choice([0, 1, *(rng.uniform(-2, 2) for _ in range(4))]) for _ in range(2)]
        radius = rng.choice([0, 2**-20, 2**-6, 0.25, 2])
        box = {axis: Interval.of(c - radius) | Interval.of(c + radius) for axis, c in enumerate(centre)}
        y = [c + radius * rng.uniform(-1, 1) for c in centre]
        if is_defined(formula, y):
            yield box, y, radius


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_values_and_derivatives_are_enclosed(formula):
    formulas, checked = Formulas([formula], Point([])), 0
    for box, y, radius in samples(formula, 1, 60):
        jet, value = formulas.expand(box)[0].over, precise(formula, y=y)
        assert holds(formulas.values(box)[0], value, 1e-80) and holds(jet.value, value, 1e-80)
        assert radius or jet.value.width <= 1e-22 * (1 + abs(value))
        for axes in [(0,), (1,), *combinations_with_replacement((0, 1), 2)] if radius else []:
            orders = [axes.count(0), axes.count(1)]
            slope = mpmath.diff(lambda *y: precise(formula, y=y), y, orders, h=mpmath.mpf(2) ** -90)
            enclosure = jet.hessian.get(axes, ZERO) if len(axes) == 2 else jet.gradient.get(axes[0], ZERO)
            assert holds(enclosure, slope, 1e-20), (box, axes)
        checked += 1
    assert checked >= 5


@pytest.mark.parametrize("seed", range(40))
def test_taylor_forms_of_compositions_lose_no_value(seed):
    rng = random.Random(seed)
    pool = [u, w, u - w, 0.5 - u]
    for _ in range(4):
        pool.append(rng.choice(UNARY + POWERS)(rng.choice(pool)))
        pool.append(rng.choice(BINARY)(pool[-1], rng.choice(pool)))
    for formula in pool[4:]:
        formulas = Formulas([formula], Point([]))
        for box, y, _ in samples(formula, seed, 6):
            assert holds(formulas.expand(box)[0].over.value, precise(formula, y=y), 1e-70), (formula, box)


@pytest.mark.parametrize("x", [0, 1e-300, -0.7, 3.8317059702075125, 25.5, -400.25, 4096])
def test_bessel_functions_are_enclosed_tightly(x):
    for order in range(5):
        value = damped_wave(Op.BESSEL_J, order, 0, Interval.of(x))
        assert holds(value, mpmath.besselj(order, x)) and value.width < 1e-30


def test_huge_arguments_give_wide_bounds_at_once():
    formulas = Formulas(
        [sd.exp(sd.exp(sd.exp(u))), sd.sin(sd.exp(u)), sd.j1(u), sd.tanh(sd.exp(u))], Point([])
    )
    tower, sine, j1, tanh = formulas.values({0: Interval.of(1e300)})
    assert tower.low_float > 1e308 and holds(sine, 1) and holds(sine, -1)
    assert holds(j1, mpmath.besselj(1, 1e300)) and tanh.low_float > 0.999
