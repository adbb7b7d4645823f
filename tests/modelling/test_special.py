"""NumPy's and SciPy's special functions on expressions: values, domains, slopes, text and whole solves."""

import itertools
import math

import numpy as np
import pytest
from scipy import special

import sipdist as sd
from sipdist.formats.serialization import model_from_json, model_to_json
from sipdist.modelling.construction import apply
from sipdist.modelling.expressions import as_expression
from sipdist.modelling.special import SLOPES, chebyshev
from sipdist.modelling.terms import topological
from sipdist.nodes.operations import Op
from sipdist.plotting.sampling import evaluate

from support.oracle import mp, precise

GRID = [-30.0, -2.0, -1.0, -0.25, 0.0, 1e-20, 0.5, 1.0, 3.0, 20.0]
OF_ONE = {
    **{name: getattr(np, name) for name in ("sinc", "cbrt", "expm1", "log1p")},
    **{
        name: getattr(special, name)
        for name in ("erfc", "ndtr", "expit", "entr", "logit", "log_expit", "exprel")
    },
    **{name: getattr(special, name) for name in ("j0", "log_ndtr")},
    **{f"jv {order}": lambda x, n=order: special.jv(n, x) for order in (-3, -1, 1, 2.0, -4.0, 25)},
    "erfcx": lambda x: special.erfcx(x / 2),
    "softplus": lambda x: np.logaddexp(0, x),
    "x log x": lambda x: special.xlogy(1 - x, 1 - x),
    "x log1p -x": lambda x: special.xlog1py(1 - x, -x),
    "x log x^2": lambda x: special.xlogy(x, x**2),
    "0 log x": lambda x: special.xlogy(0, x) + x,
}
OF_TWO = {
    **{name: getattr(np, name) for name in ("logaddexp", "logaddexp2")},
    **{name: getattr(special, name) for name in ("xlogy", "xlog1py", "rel_entr", "kl_div")},
    "x log x y": lambda x, y: special.xlogy(x, x * y),
    "x log y^2": lambda x, y: special.xlogy(x, y**2),
    "x log x^2 y^3": lambda x, y: special.xlogy(x, x**2 * y**3),
    "x log x/y": lambda x, y: special.xlogy(x, x / (y + 0.125)),
    "x log y/x": lambda x, y: special.xlogy(x, y / (x + 0.125)),
    "a capacity": lambda x, y: special.xlog1py(x, (y + 0.125) / x),
    "at a pole": lambda x, y: special.xlogy(x * y, x**-2),
    "beyond an edge": lambda x, y: special.xlogy(x, np.sqrt(y)),
    "0 beyond an edge": lambda x, y: special.xlogy(0, np.sqrt(y)) + x,
    "a pole at an edge": lambda x, y: special.xlog1py(x, np.log(y) ** 2),
}


def check_values(function, lows):
    """Where SciPy gives no finite number, the expression is undefined."""
    model = sd.Model()
    expression = function(*(model.variable(f"x{place}", low, 30) for place, low in enumerate(lows)))
    for at in itertools.product(*([at for at in GRID if at >= low] for low in lows)):
        with np.errstate(all="ignore"):
            expected, plotted = function(*np.array(at)), evaluate(expression, np.array(at), [])
        found = precise(expression, at)
        assert (found is None) == np.isnan(plotted) == (not np.isfinite(expected)), at
        assert (
            found is None or [float(found), plotted] == [pytest.approx(expected, rel=1e-11, abs=1e-15)] * 2
        ), at


@pytest.mark.parametrize("name", OF_ONE)
def test_a_function_of_one_argument_means_what_it_does_on_numbers(name):
    check_values(OF_ONE[name], [-30])


@pytest.mark.parametrize("name", OF_TWO)
def test_a_function_of_two_arguments_means_the_same_whatever_their_ranges(name):
    for lows in itertools.product([-30, 0, 0.5], repeat=2):
        check_values(OF_TWO[name], lows)


def test_xlogy_needs_no_conditional_where_the_ranges_allow():
    model = sd.Model()
    p, q = model.parameter("p", 0, 1), model.variable("q", 0.001, 1)
    for x, y in [(p, q), (p * q, p * q), (p, p / q), (q, p), (2, p), (p, 3 * p**2)]:
        assert Op.CONDITIONAL not in [node.operation for node in topological([special.xlogy(x, y)])]


def test_where_its_factor_is_zero_xlogy_passes_a_pole_but_not_an_edge():
    model = sd.Model()
    share, z = model.variable("share", 0, 1), model.variable("z", -1, 1)
    model.require(special.xlogy(share, np.sqrt(z)) <= 1)
    model.minimize(z + share)
    result = sd.solve(model, node_limit=100)
    assert result.x["z"] >= 0 and result.lower_bound <= 0 <= result.upper_bound

    model = sd.Model()
    t, band = model.variable("t", 0, 5), model.parameter("band", 0, 1)
    model.require(special.xlog1py(band, 1 / band) >= -t)
    model.minimize(t)
    result = sd.solve(model, node_limit=100)
    assert result.lower_bound <= 0 <= result.upper_bound


def test_jinc_takes_numbers_and_arrays():
    x = sd.Model().variable("x", -5, 5, size=2)
    assert float(sd.jinc(0)) == 1 and float(sd.jinc(2.5)) == pytest.approx(special.j1(2.5) / 1.25)
    assert str(sd.jinc(2 * x)) == "[jinc(2*x[0]), jinc(2*x[1])]"


def test_each_prints_as_it_was_written():
    x = sd.Model().variable("x", -5, 5)
    written = [
        np.sinc(x),
        special.j0(x),
        special.jv(3.0, x),
        np.expm1(x),
        np.logaddexp(x, 1),
        special.exprel(x),
    ]
    assert list(map(str, written)) == [
        "sinc(x)",
        "j0(x)",
        "jv(3, x)",
        "expm1(x)",
        "logaddexp(x, 1)",
        "exprel(x)",
    ]
    assert str(SLOPES[Op.SINC](np.sinc(x))[1]) == "sinc'(x)"


def test_each_slope_is_right():
    x, y = sd.Model().variable("x", -5, 5, size=2)
    nodes = [apply(op, x) for op in SLOPES if op.row.arity == 1] + [np.logaddexp(x, y)]
    nodes += [apply(op, as_expression(n), x) for op in SLOPES if op.row.has_order for n in (0, 2, 13)]
    for node, at in itertools.product(nodes, [(0.375, -1.0), (1.5, 0.25)]):
        pairs = zip(node.operands, SLOPES[node.operation](node), strict=True)
        for symbol, slope in ((operand, slope) for operand, slope in pairs if operand.holds):
            orders = (int(symbol is x), int(symbol is y))
            true = mp.diff(lambda *at, node=node: precise(node, at), at, orders, h=mp.mpf(2) ** -80)
            assert abs(precise(slope, at) - true) <= 1e-30 * (1 + abs(true)), node


def test_the_slope_of_a_high_chebyshev_polynomial_is_short():
    slope = SLOPES[Op.CHEBYSHEV](chebyshev(1023, sd.Model().variable("x", -1, 1)))[1]
    assert len(topological([slope])) < 100 and precise(slope, [1]) == 1023**2


def test_a_bad_order_is_refused():
    x = sd.Model().variable("x", -5, 5)
    for order, message in [(0.5, "whole number"), (x, "whole number"), (-1001, "at most 1,000")]:
        with pytest.raises(sd.InputError, match=message):
            special.jv(order, x)
    with pytest.raises(sd.InputError, match="at most 10,000"):
        chebyshev(10_001, x)


@pytest.mark.parametrize(
    "order", [["number", "1/2"], ["number", "-2"], ["number", "1001"], ["pi"], ["variable", 0]]
)
def test_a_saved_model_with_a_bad_order_is_refused(order):
    model = sd.Model()
    model.minimize(special.jv(7, model.variable("x", -5, 5)))
    data = model_to_json(model)
    assert str(model_from_json(data).objective) == "jv(7, x)"
    data["nodes"][data["nodes"].index(["number", "7"])] = order
    with pytest.raises(sd.InputError, match="order of jv"):
        model_from_json(data)


GREATEST = {
    "expm1 near zero": (lambda y: np.expm1(y) / y, 1e-20, 1, math.e - 1),
    "log1p near zero": (lambda y: y / np.log1p(y), 1e-20, 1, 1 / math.log(2)),
    "across the upright root": (lambda y: np.cbrt(y) - y / 3, -2, 2, 2 / 3),
    "an entropy": (lambda p: -special.xlogy(p, p) - special.xlog1py(1 - p, -p), 0, 1, math.log(2)),
    "a divergence at its edge": (
        lambda p: special.rel_entr(p, 0.25) + special.rel_entr(1 - p, 0.75),
        0,
        1,
        math.log(4),
    ),
    "a normal tail": (lambda y: special.ndtr(-y) * 1e88, 20, 30, special.ndtr(-20) * 1e88),
    "a soft maximum": (lambda y: -np.logaddexp(900 * y, -900 * y), -2, 3, -math.log(2)),
    "a sidelobe": (lambda y: abs(np.sinc(y)), 1, np.inf, 0.21723362821122166),
    "a ring": (lambda y: -sd.jinc(y), -40, 40, 0.13227948739610003),
    "a high order": (lambda y: special.jv(-40, y), 0, 100, special.jv(40, special.jnp_zeros(40, 1)[0])),
    "a removable quotient": (lambda y: special.exprel(y) - special.exprel(2 * y) / 2 - y * y, -1, 1, 0.5),
    "a high degree": (lambda y: chebyshev(1000, y) - y * y, -1, 1, 1),
}


@pytest.mark.parametrize("name", GREATEST)
def test_a_greatest_value_is_proved_and_verified(name):
    (function, low, high, optimum), model = GREATEST[name], sd.Model()
    t = model.variable("t", -10, 10)
    model.require(function(model.parameter("y", low, high)) <= t)
    model.minimize(t)
    result = sd.solve(model, rel_tol=1e-6, node_limit=1000)
    assert result.status == "optimal" and result.lower_bound - 1e-12 <= optimum <= result.upper_bound + 1e-12
    assert sd.verify(model, result).verdict == "verified"
    assert sd.verify(model, {"t": optimum - 1e-4}).verdict == "rejected"


def test_a_log_sum_exp_of_convex_terms_needs_no_branching():
    model = sd.Model()
    x = model.variable("x", -5, 5, size=6)
    model.minimize(np.logaddexp(np.logaddexp.reduce(x), (x - 1) @ (x - 1) + abs(x[0] - x[1])))
    result = sd.solve(model, rel_tol=1e-6, node_limit=1)
    assert result.status == "optimal"
