import cmath
import copy
import math
import pickle
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import sipdist as sd
from sipdist.modelling.terms import topological
from sipdist.nodes.operations import Op

from support.notation import value_at

MODEL = sd.Model()
a, b = MODEL.variable("a", -2, 2), MODEL.variable("b", -2, 2)
s = 1j * b


class Exact:
    """A complex rational, by the schoolbook formulas. It fails just where the written value does."""

    def __init__(self, real, imag=0):
        self.real, self.imag = Fraction(real), Fraction(imag)

    def __add__(self, w):
        return Exact(self.real + w.real, self.imag + w.imag)

    def __sub__(self, w):
        return Exact(self.real - w.real, self.imag - w.imag)

    def __mul__(self, w):
        return Exact(self.real * w.real - self.imag * w.imag, self.real * w.imag + self.imag * w.real)

    def __truediv__(self, w):
        top, size = self * w.conjugate(), w.real**2 + w.imag**2
        return Exact(top.real / size, top.imag / size)

    def __pow__(self, n):
        return Exact(1) / self**-n if n < 0 else math.prod([self] * n, start=Exact(1))

    def conjugate(self):
        return Exact(self.real, -self.imag)


STEPS = [
    lambda z, w: z + w,
    lambda z, w: z + w,
    lambda z, w: z - w,
    lambda z, w: z * w,
    lambda z, w: z / w,
    lambda z, w: z / w,
    lambda z, w: z / (z + w),
    lambda z, w: z * w.conjugate(),
    lambda z, w: z**2,
    lambda z, w: z**-3,
    lambda z, w: z**0 * w,
]


def followed(recipe, values):
    """None stands for a value that is undefined."""
    for step, first, second in recipe:
        try:
            z, w = values[first], values[second]
            uses_w = step not in STEPS[8:10]
            values.append(None if z is None or (uses_w and w is None) else step(z, w))
        except (ZeroDivisionError, sd.InputError):
            values.append(None)
    return values[-1]


def test_values_and_domains_are_those_of_exact_arithmetic():
    rng, counts = random.Random(0), {True: 0, False: 0}
    for _ in range(150):
        recipe = [(rng.choice(STEPS), rng.randrange(k), rng.randrange(k - 3, k)) for k in range(7, 12)]
        z = followed(recipe, [0j * a, 1 + 0j * a, a + 0j, s, 1 / a + 0j, 1j + a, a + s])
        for p, q in rng.sample(list(product([0, 1, -1, 0.5], repeat=2)), 4) if z is not None else ():
            leaves = [Exact(0), Exact(1), Exact(p), Exact(0, q), Exact(1 / p) if p else None]
            exact = followed(recipe, [*leaves, Exact(p, 1), Exact(p, q)])
            counts[exact is None] += 1
            value = complex(math.nan, math.nan) if exact is None else complex(exact.real, exact.imag)
            found = value_at([z.real, z.imag, abs(z), abs(z) ** 2], a=p, b=q)
            assert found == pytest.approx([value.real, value.imag, abs(value), abs(value) ** 2], nan_ok=True)
            if any(part.holds for part in z.product.ray()):
                angle = cmath.phase(value) if value else math.nan
                assert value_at(np.angle(z), a=p, b=q) == pytest.approx(angle, nan_ok=True)
    assert min(counts.values()) > 50


@pytest.mark.parametrize(
    "code",
    """
    np.exp(z); np.log(z); np.sqrt(z); z**1.5; z**-0.5; z**z; 2**z; a**1j; np.sin(z); np.cos(z); np.tan(z)
    np.sinh(z); np.cosh(z); np.tanh(z); np.log10(z); np.log2(z); np.exp2(z); np.expm1(z); np.log1p(z / 3)
    abs(np.exp(z) / z); np.angle(np.exp(z) * z); np.conj(np.exp(z))**-2; np.polyval([1, 2j, 3], np.exp(z))
    np.prod((z + np.arange(40)) / (z + np.arange(40) + 0.25)); np.sum(1 / (z + np.arange(3, 6))) + 1
    (1 / z + a / z + 1) * z; np.where(a > 0, z, 1 / z)
    """.strip()
    .replace("\n", ";")
    .split(";"),
)
def test_functions_take_numpys_branches(code):
    for written in ("a + 1j * b", "a + 0j", "1j * b"):
        for p, q in product([-1.5, 0.7], [-0.4, 1.1]):
            expected, found = (
                eval(code.strip(), {"np": np, "a": first, "z": eval(written, {"a": first, "b": second})})
                for first, second in ((np.float64(p), np.float64(q)), (a, b))
            )
            assert value_at(found, a=p, b=q) == pytest.approx(expected, abs=1e-12)


def test_zero_has_a_root_but_no_logarithm():
    assert value_at([np.sqrt(s), (a + s) ** 0.3], a=0, b=0).tolist() == [0, 0]
    assert np.isnan(value_at([np.log(a + s), s**-0.5], a=0, b=0)).all()


@pytest.mark.parametrize(
    "code",
    [
        "(1j * np.log(a)).real",
        "np.log(a).imag",
        "abs(np.exp(1j * np.log(a)))",
        "(0j / a).real",
        "np.angle(1j + 0j * np.log(a))",
        "(np.where(b > 0, 1 / a, 1) + 1j * np.where(b < 0, 1 / a, 1) + 0j / a).imag",
        "(np.where(b > 0, 1, (inverse := 1 / a)) + 1j * inverse).real",
        "(sum(1 / (k + s) for k in range(1, 400)) + 0j * np.log(a)).real",
    ],
)
def test_folding_loses_no_domain(code):
    assert math.isnan(value_at(eval(code), a=0, b=1))
    assert math.isfinite(value_at(eval(code), a=1, b=1))


def test_a_branch_that_is_not_chosen_need_not_be_defined():
    assert value_at((1j * np.where(a > 0, np.log(a), 2)).real + np.where(a == 0, 1j, 1j / a), a=0) == 1j


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("s.real", "0"),
        ("np.polyval([1, 2], s).imag", "b"),
        ("(s**4).real", "b**4"),
        ("abs(np.exp(a + s))", "exp(a)"),
        ("abs(a + s)**2", "a**2 + b**2"),
        ("abs((a + s) / (1 + s))", "sqrt((a**2 + b**2)/(1 + b**2))"),
        ("abs(1 / (1 + a / (1 + s)))", "sqrt((1 + b**2)/((1 + a)**2 + b**2))"),
        ("np.angle(1 / (a + s))", "atan2(-b, a)"),
        ("(np.exp(s)**3).real", "cos(3*b)"),
        ("((z := a + s) * z.conj()).imag", "0"),
    ],
)
def test_the_form_is_the_one_that_is_written_by_hand(code, text):
    assert str(eval(code)) == text


def test_a_sum_of_fractions_takes_no_common_denominator():
    def size(count):
        return len(topological([abs(sum(a / (k + s) for k in range(1, count + 1)))]))

    assert size(20) < 2.2 * size(10)
    z = 1 + s
    assert sum(node.operation is Op.DIV for node in topological([abs(a / z + b / z)])) == 1


def test_a_plain_array_gives_its_true_parts():
    plain = np.array([a + s, 2j, 3])
    assert value_at([plain.real, np.imag(plain)], a=1, b=-1).tolist() == [[1, 0, 3], [-1, 2, 0]]
    numbers = np.array([1 + 2j])
    numbers.imag = 5
    assert (numbers.real[0], numbers.imag[0], np.array([1.5], dtype=object).real[0]) == (1, 5, 1.5)


def test_it_survives_copying():
    z = 1 / (a + s) + 0 * np.log(a)
    assert copy.deepcopy(z) is z
    assert value_at(pickle.loads(pickle.dumps(z)), a=1, b=1) == 0.5 - 0.5j


def test_an_equality_holds_both_parts():
    model = sd.Model()
    z = model.variable("p", -2, 2) + 1j * model.variable("q", -2, 2)
    model.require(z**2 == 2j)
    model.minimize(z.real)
    result = sd.solve(model)
    assert (len(model.constraints), result.status) == (2, "optimal")
    assert result.x == pytest.approx({"p": -1, "q": -1}, abs=1e-4)


def test_a_cancelled_divisor_still_bars_its_zero():
    for low, status in ((0, "infeasible"), (0.5, "optimal")):
        model = sd.Model()
        k, w = model.variable("k", 1, 2), model.parameter("w", low, 1)
        model.minimize(abs(1 / (1 + k / np.polyval([1, 1, 0], 1j * w))))
        assert sd.solve(model, node_limit=2000).status == status
