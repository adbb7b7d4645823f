import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.special

import sipdist as sd
from sipdist.modelling.terms import exact_value, topological
from sipdist.nodes.operations import Op

from support.reading import precise

MODEL = sd.Model()
v = MODEL.variable("v", -1, 1, size=3)
x = MODEL.variable("x", 0, 1)
V, X = np.array([0.3, -0.7, 0.2]), 0.6
A = np.arange(6.0).reshape(2, 3)

NUMPY = """
    A @ v; v @ v; v @ A.T; np.sum(v); sum(v); np.prod(v); np.mean(v); np.std(v); np.max(v); np.min(v)
    np.linalg.norm(v); np.linalg.norm(v, 1); np.diff(v); np.cumsum(v); np.polyval(v, x); np.outer(v, v)
    np.cos(np.arange(3) * x) @ v; np.concatenate([v, [x]]); np.cross(v, A[1]); np.convolve(v, v)
    np.clip(v, -0.5, 0.25); np.maximum(v, 0); np.abs(v); np.sign(v); np.power(x, np.arange(3)); 2**v
    np.float64(2) * x; x - np.ones(2); 1 / v; np.exp(np.array([x, x])); np.arctan2(v, x); np.hypot(v, x)
    np.sqrt(x); np.log(x); np.log10(x); np.log1p(v); np.expm1(v); np.tan(v); np.arcsin(v); np.arccos(v)
    np.arctan(v); np.sinh(v); np.cosh(v); np.tanh(v); np.arcsinh(v); np.arccosh(1 + x); np.arctanh(v)
    np.deg2rad(v); np.square(v); scipy.special.j1(v); np.polynomial.chebyshev.chebval(x, v)
"""


@pytest.mark.parametrize("code", [code.strip() for code in NUMPY.strip().replace("\n", ";").split(";")])
def test_numpy_gives_on_expressions_what_it_gives_on_numbers(code):
    names = {"np": np, "scipy": scipy, "A": A}
    expected, found = eval(code, names | {"v": V, "x": X}), eval(code, names | {"v": v, "x": x})
    values = [float(precise(item, [*V, X])) for item in np.asarray(found, dtype=object).flat]
    assert values == pytest.approx(np.ravel(expected))


def test_comparing_arrays_gives_a_constraint_for_each_entry():
    assert str(A[:, :2] @ v[:2] <= [1, 2]) == "[0*v[0] + 1*v[1] <= 1, 3*v[0] + 4*v[1] <= 2]"
    assert str(sd.array([x, 2]) == v[0]) == "[x == v[0], 2 == v[0]]"


@pytest.mark.parametrize(
    ("code", "fix"),
    [
        ("0 <= x <= 1", "as two constraints"),
        ("max(x, 1)", "sd.maximum"),
        ("1 if x else 0", "no truth value"),
        ("MODEL.require(x < 1)", "use <="),
        ("x ^ 2", r"x\*\*2"),
        ("math.exp(x)", "sd.exp"),
        ("MODEL.require((x <= 1) | (x >= 2))", "sd.minimum"),
        ("np.array([x, x]) <= 1", "sd.array"),
        ("np.floor(x)", "floor is not supported"),
        ("np.linalg.eig(np.outer(v, v))", "NumPy's eig"),
        ("x * math.nan", "NaN"),
        ("x / 0", "division by zero"),
        ("x**10**7", "at most 1,000,000"),
        ("x + sd.Model().variable('z')", "two models"),
        ("sd.sqrt(-1)", r"undefined: sqrt\(-1\)"),
        ("sd.log(sd.j1(4))", "is undefined"),
        ("1 / sd.sin(sd.pi)", "may be undefined"),
        ("sd.tan(sd.pi / 2)", "may be undefined"),
        ("sd.exp(sd.exp(100))", "too large"),
    ],
)
def test_a_mistake_names_its_fix(code, fix):
    with pytest.raises(sd.InputError, match=fix):
        eval(code, globals() | {"math": math})


def test_a_float_is_that_double_and_other_numbers_are_exact():
    assert exact_value((x * 0.1).operands[1]) == Fraction(0.1)
    assert exact_value((x * Decimal("0.1")).operands[1]) == Fraction(1, 10)
    assert exact_value((x * (10**17 + 1)).operands[1]) == 10**17 + 1
    assert exact_value(sd.sqrt(Fraction(4, 9))) == Fraction(2, 3)


def test_only_a_whole_constant_exponent_makes_an_integer_power():
    assert [(x**n).operation for n in (0, 2.0, np.int64(-3))] == [Op.INTEGER_POWER] * 3
    assert [(x**n).operation for n in (0.5, x)] == [Op.POW] * 2


@pytest.mark.parametrize("text", ["(x - (v[0] - x))/(x*v[1])**2", "(-x)**2 + -x**2", "x**(1/3)", "(-2)**x"])
def test_an_expression_prints_with_the_parentheses_it_needs(text):
    assert str(eval(text.replace("1/3", "Fraction(1, 3)"))) == text


def test_a_long_sum_needs_no_recursion():
    total = sum(k * x for k in range(1, 20_001))
    assert len(str(total)) < 250
    assert len(topological([pickle.loads(pickle.dumps(total))])) == len(topological([total])) == 60_000
