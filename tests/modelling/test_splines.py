"""Tables mean what they do in NumPy and SciPy, and models that hold them are solved, saved and verified."""

import pickle

import numpy as np
import pytest
from scipy import interpolate as si
from scipy.optimize import linprog

import sipdist as sd
from sipdist.formats.serialization import model_fingerprint, model_from_json, model_to_json
from sipdist.modelling.interpolation.splines import interp
from sipdist.modelling.terms import topological
from sipdist.nodes.operations import Op
from sipdist.plotting.sampling import evaluate

RNG = np.random.default_rng(5)
XS, YS = np.cumsum(RNG.uniform(0.05, 0.6, 9)) - 1, RNG.normal(size=9)
CLOSED = np.append(YS[:-1], YS[0])
SPLINES = {
    "cubic": si.CubicSpline(XS, YS),
    "natural": si.CubicSpline(XS, YS, bc_type="natural"),
    "periodic": si.CubicSpline(XS, CLOSED, bc_type="periodic"),
    "bounded": si.CubicSpline(XS, YS, extrapolate=False),
    "pchip": si.PchipInterpolator(XS, YS),
    "akima": si.Akima1DInterpolator(XS, YS),
    "jumps": si.PPoly(RNG.normal(size=(3, 8)), XS),
    "steps": si.PPoly(YS[None, :-1], XS),
    "held": si.make_interp_spline(XS, YS, k=0),
    "held within": si.BSpline([*XS, XS[-1]], YS, 0, extrapolate=False),
    "one piece": si.PPoly(RNG.normal(size=(4, 1)), [0, 1]),
    "bernstein": si.BPoly(RNG.normal(size=(4, 8)), XS),
    "quintic": si.make_interp_spline(XS, YS, k=5),
    "closed quartic": si.make_interp_spline(XS, CLOSED, k=4, bc_type="periodic"),
    "unclamped": si.BSpline(XS, YS[:6], 2),
    "repeated knots": si.BSpline([0, 0, 0, 1, 1, 1, 1.5, 1.5, 2, 2, 2], YS[:8], 2),
    "converted": si.PPoly.from_spline(si.splrep(XS, YS)),
    "smoothing": si.UnivariateSpline(XS, YS, s=0.5),
    "integral": si.CubicSpline(XS, YS).antiderivative(),
    "complex": si.CubicSpline(XS, YS + 1j * CLOSED),
}
PLACES = np.concatenate([XS, [0, 1, 1.5, 2], RNG.uniform(-3, 5, 200)])


def symbols(size=1):
    model = sd.Model()
    return model, model.variable("c", -9, 9, size=size), model.parameter("y", -3, 5)


def at_places(expression, x=()):
    if not isinstance(expression, sd.Expression):
        return at_places(expression.real, x) + 1j * at_places(expression.imag, x)
    with np.errstate(all="ignore"):
        return evaluate(expression, x, [PLACES])


@pytest.mark.parametrize("name", SPLINES)
@pytest.mark.parametrize("order", [0, 1])
def test_a_spline_has_scipys_values(name, order):
    found = at_places(sd.spline(SPLINES[name], symbols()[2], order))
    np.testing.assert_allclose(found, SPLINES[name](PLACES, order), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "join"), [("cubic", 3), ("periodic", 3), ("pchip", 2), ("integral", 4), ("jumps", 0)]
)
def test_only_the_steps_of_rounding_are_closed(name, join):
    assert min(sd.spline(SPLINES[name], symbols()[2]).payload.joins) == join


@pytest.mark.parametrize("width", [2.0**-50, 0.5])
@pytest.mark.parametrize("step", [1, 4])
@pytest.mark.parametrize(("ends", "join"), [("natural", 3), ("not-a-knot", 2)])
def test_a_straight_extension_stays_straight(width, step, ends, join):
    s = si.CubicSpline(XS[::step], YS[::step], bc_type=ends)
    s.extend(np.array([[0], [0], [s(XS[0], 1)], [s(XS[0]) - width * s(XS[0], 1)]]), [XS[0] - width])
    s.extend(np.array([[0], [0], [s(XS[-1], 1)], [s(XS[-1])]]), [XS[-1] + width])
    table, far = sd.spline(s, symbols()[2]).payload, np.array([-1e9, 1e9])
    np.testing.assert_allclose(table.rounded(far), s(far), rtol=1e-11)
    assert table.joins == [join, *table.joins[1:-1], join]
    assert min(table.joins[1:-1]) >= 3


def test_a_derivative_is_as_near_to_scipys_as_a_value_is():
    s = si.CubicSpline(xs := np.linspace(-3, 5, 300), 1e6 + np.sin(xs))
    np.testing.assert_allclose(at_places(sd.spline(s, symbols()[2], 2)), s(PLACES, 2), rtol=0, atol=1e-11)


def test_a_table_keeps_its_data_exactly():
    for curve in (lambda x: sd.spline(SPLINES["pchip"], x)), (lambda x: interp(x, XS, YS)):
        assert [value.payload.exact for value in curve(XS[:-1])] == [*YS[:-1]]


@pytest.mark.parametrize("options", [{}, {"left": 7}, {"right": -2.5}, {"period": 1.75}], ids=str)
@pytest.mark.parametrize("xs", [XS, [0, 0, 1, 1, 1, 1.5, 2, 2, 2], [1.0]], ids=len)
def test_interp_has_numpys_values(xs, options):
    (_, c, y), ys = symbols(len(xs)), YS[: len(xs)]
    if "period" in options and len(set(xs)) < len(xs):
        xs = np.add(xs, np.arange(len(xs)) / 64)  # NumPy sorts equal places in no set order
    for values in ys, c:
        found = at_places(interp(y, xs, values, **options), ys)
        np.testing.assert_allclose(found, np.interp(PLACES, xs, ys, **options), atol=1e-9)


def test_coefficients_may_be_expressions_and_arrays():
    _, c, y = symbols(3)
    mixed = np.array([0, c[0], 2 * c[1] - c[0], 1, np.exp(c[2]), c[1] / 4])
    numbers = [0, YS[0], 2 * YS[1] - YS[0], 1, np.exp(YS[2]), YS[1] / 4]
    np.testing.assert_allclose(
        at_places(sd.spline((XS, mixed, 2), y), YS), si.BSpline(XS, numbers, 2)(PLACES)
    )
    for axis, data in enumerate([np.c_[YS, CLOSED], np.c_[YS, CLOSED].T]):
        path = si.CubicSpline(XS, data, axis=axis)
        np.testing.assert_allclose(np.array(sd.spline(path, PLACES[:3]), float), path(PLACES[:3]), atol=1e-12)


def test_a_long_table_with_few_unknowns_is_few_terms():
    (_, c, y), xs = symbols(2), np.linspace(0, 1, 400)
    assert len(topological([interp(y, xs, c[0] * np.sin(xs) + c[1] * xs**2 + 1)])) < 12


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda c, y: interp(y, XS[::-1], YS), "increasing"),
        (lambda c, y: sd.spline(si.PPoly([[1, 2, 9]], [0, 0.5, 1, 1], extrapolate=False), y), "at 1 this"),
        (lambda c, y: interp(y, XS, YS[1:]), "as many values"),
        (lambda c, y: interp(y, [0, c[0]], [0, 1]), "plain numbers"),
        (lambda c, y: interp(y, [0, 1], [0, np.nan]), "NaN"),
        (lambda c, y: interp(1 / y, XS, YS, period=2), "finite range"),
        (lambda c, y: interp(1e9 * y, XS, YS, period=2), "1,000,000 pieces"),
        (lambda c, y: sd.spline(np.sin, y), "takes SciPy's"),
        (lambda c, y: sd.spline((XS, c, 2), y), "takes 6 coefficients"),
        (lambda c, y: sd.spline((XS, YS, 31), y), "degree"),
        (lambda c, y: sd.spline((XS[:3], YS, 2), y), "6 knots or more"),
        (lambda c, y: sd.spline(si.UnivariateSpline(XS, YS, ext="const"), y), "default extrapolation"),
        (
            lambda c, y: sd.diff(interp(y, [0, 1], [0, c[0]]), y),
            "special coefficients",
        ),
    ],
)
def test_what_is_refused(build, words):
    with pytest.raises(sd.InputError, match=words):
        build(*symbols()[1:])


def test_a_slope_is_undefined_just_at_the_kinks_inside_the_range():
    y = sd.Model().parameter("y", 0, 2)
    with np.errstate(all="ignore"):
        found = evaluate(sd.diff(interp(y, [0, 1, 1.5, 2], [0, 2, 3, 2]), y), [], [np.arange(5) / 2])
    np.testing.assert_array_equal(found, [2, 2, 2, np.nan, -2])


def fitted(curve):
    model = sd.Model("fit")
    line, y = model.variable("line", -9, 9, size=2), model.parameter("y", XS[0], XS[-1])
    model.minimize(abs(curve(y) - line[0] - line[1] * y))
    return model


@pytest.mark.parametrize("name", ["bounded", "periodic", "pchip", "jumps", "steps", "quintic"])
@pytest.mark.parametrize("method", ["auto", "branch-and-bound"])
def test_the_best_line_through_a_spline(name, method):
    model = fitted(lambda y: sd.spline(SPLINES[name], y))
    result = sd.solve(model, method=method, rel_tol=1e-5, node_limit=5000)
    grid = np.concatenate([np.linspace(XS[0], XS[-1], 4000), XS, XS[1:] - 1e-12])
    rows, values = np.c_[np.ones_like(grid), grid], SPLINES[name](grid)
    best = linprog(
        [0, 0, 1],
        np.c_[np.r_[rows, -rows], -np.ones(2 * len(grid))],
        np.r_[values, -values],
        bounds=[(-9, 9), (-9, 9), (0, 99)],
    )
    assert result.status == "optimal" and sd.verify(model, result)
    assert best.fun - 1e-7 <= result.upper_bound and result.lower_bound <= best.fun * (1 + 1e-5)
    worse = result.to_json() | {"upper_bound": result.lower_bound * 0.9999, "lower_bound": 0.0}
    assert sd.verify(model, worse).verdict == "rejected"


def test_beyond_its_ends_a_spline_without_extrapolation_is_undefined():
    model = sd.Model()
    x = model.variable("x", -9, 9)
    model.minimize(x + 1e-3 * sd.spline(SPLINES["bounded"], x))
    result = sd.solve(model, rel_tol=1e-6)
    assert result.status == "optimal" and XS[0] <= result[x] < XS[0] + 1e-5


def test_a_table_is_saved_exactly():
    model = fitted(lambda y: sd.spline(SPLINES["cubic"], y))
    data = model_to_json(model)
    twins = model_from_json(data), pickle.loads(pickle.dumps(model))
    assert {model_fingerprint(twin) for twin in twins} == {model_fingerprint(model)}
    assert model_fingerprint(fitted(lambda y: sd.spline(SPLINES["natural"], y))) != model_fingerprint(model)
    assert sum(node.operation is Op.TABLE for node in topological([twins[0].objective])) == 1
    (row,) = (row for row in data["nodes"] if row[0] == "table")
    for breaks in row[2][::-1], row[2][1:], ["1/0"] * len(row[2]), 7:
        row[2] = breaks
        with pytest.raises(sd.InputError, match="table"):
            model_from_json(data)
