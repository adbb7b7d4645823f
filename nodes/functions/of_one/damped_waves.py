"""The Bessel functions, sinc and jinc. Each is a mean of waves, so each of its derivatives has a known range.

An image is therefore Taylor's form about the middle. The exponent is a Bessel function's order, or which
derivative of sinc or jinc the function is. Below, `degree` counts the derivatives on top of that.
"""

from ...compiler import Interval, Vector, inline, kernel
from ...compiler.primitives import clear, part
from ...intervals.arithmetic import (
    ZERO,
    add,
    div,
    holds,
    hull,
    magnitude,
    meet,
    middle,
    mignitude,
    mul,
    point,
    scale,
    shift,
    square,
)
from ...intervals.bessel import add_bessel_derivatives, bessel, bessel_bound, bessel_derivative
from ...intervals.regularity import Regularity
from ...intervals.rounding import add_up, div_up, mul_up
from ...intervals.sinc import sinc_bound, sinc_derivative
from ...intervals.staggered import Staggered
from ...intervals.staggered_functions import UNKNOWN, precise_bessel, precise_sinc
from ...magnitudes import HUGE
from ...operations import Op
from ..definitions import SERIES_COST, Unary
from ..pieces import convexity_from

_WIDEST = 3.2  # radians; on a wider interval, Taylor's form is no better than the known range
_NARROW = 1e-12  # a step for which the form of order zero loses no more than the series do
_FEW_ORDERS = 4  # of a series on an interval that is not narrow. Beyond, it pays to take one order more.

# Each has its first trough, the deepest, or its first crest, the highest.
_J0_RANGE = Interval(-0.40275939570256, 1.0)  # -0.4027593957025530
_J1_RANGE = Interval(-0.58186522428160, 0.58186522428160)  # 0.5818652242815964
_SINC_RANGE = Interval(-0.21723362821123, 1.0)  # -0.2172336282112217
_JINC_RANGE = Interval(-0.13227948739611, 1.0)  # -0.1322794873961000
_MEAN_SINE = 0.6367  # above 2 / pi


@inline
def _within(size: float) -> Interval:
    return Interval(-size, size)


@inline
def _order(op: int, exponent: Interval) -> int:
    return 1 if op == Op.BESSEL_J1 else int(exponent.lo)


@kernel
def _bessel_range(order: int, degree: int, a: Interval) -> Interval:
    """J(n, x) is the mean of cos(n t - x sin t) over [0, pi], and J1 also that of sin t sin(x sin t).

    So a derivative is at most the mean of sin^degree in size, and one of J1 that of sin^(degree + 1). It is
    also a mean of several +-J, whose orders are within the degree of n.
    """
    known = _within(_MEAN_SINE if degree == 1 and order != 1 else 0.5)
    if degree == 0:
        known = _J0_RANGE if order == 0 else _J1_RANGE  # the crests fall as the order rises: Landau (2000)
    return meet(known, _within(bessel_bound(max(order - degree, 0), order + degree, a)))


@kernel
def _jinc_range(degree: int, a: Interval) -> Interval:
    """It is a mean of cos(x t) with the weight sqrt(1 - t^2), under which |t| < 1/2 and t^2 = 1/4 on average.

    Far out, k derivatives of x f = 2 J1 give x f(k) + k f(k - 1) = 2 J1(k).
    """
    known = _JINC_RANGE if degree == 0 else _within(0.5 if degree == 1 else 0.25)
    if mignitude(a) < 1.0:
        return known
    wave, decay = mul_up(2.0, bessel_bound(0, degree + 1, a)), 0.0
    for k in range(degree + 1):
        decay = div_up(add_up(wave, mul_up(float(k), decay)), mignitude(a))
    return meet(known, _within(decay))


@kernel
def _known_range(op: int, order: int, degree: int, a: Interval) -> Interval:
    if op == Op.SINC:
        known = _within(sinc_bound(order + degree, a))
        return meet(known, _SINC_RANGE) if order + degree == 0 else known
    return _jinc_range(order + degree, a) if op == Op.JINC else _bessel_range(order, degree, a)


@kernel
def _at(op: int, order: int, degree: int, x: float) -> Interval:
    """jinc is J0 + J2, but far out those two cancel."""
    if op == Op.SINC:
        return sinc_derivative(order + degree, x)
    if op != Op.JINC:
        return bessel_derivative(order, degree, x)
    if order + degree == 0 and abs(x) > 1.0:
        return div(scale(bessel(1, x), 2.0), point(x))
    return add(bessel_derivative(0, order + degree, x), bessel_derivative(2, order + degree, x))


@inline
def _is_too_wide(op: int, a: Interval) -> bool:
    return magnitude(a) > HUGE or (a.hi - a.lo) * (3.14 if op == Op.SINC else 1.0) > _WIDEST


@kernel
def _at_ends(op: int, order: int, degree: int, a: Interval) -> Interval:
    return hull(_at(op, order, degree, a.lo), _at(op, order, degree, a.hi))


@kernel
def _taylor_form(op: int, order: int, degree: int, a: Interval) -> Interval:
    """With Lagrange's remainder. Where that form of the slope keeps its sign, the ends are extreme."""
    centre = middle(a)
    step = shift(a, -centre)
    if magnitude(step) <= _NARROW:
        change = mul(_known_range(op, order, degree + 1, a), step) if a.lo < a.hi else ZERO
        return add(_at(op, order, degree, centre), change)
    slope, curvature = _at(op, order, degree + 1, centre), _at(op, order, degree + 2, centre)
    rest = mul(_known_range(op, order, degree + 3, a), step)
    if not holds(add(slope, mul(add(curvature, scale(rest, 0.5)), step)), 0.0):
        return _at_ends(op, order, degree, a)
    change = add(mul(slope, step), scale(mul(add(curvature, div(rest, point(3.0))), square(step)), 0.5))
    return add(_at(op, order, degree, centre), change)


@kernel
def derivative(op: int, order: int, degree: int, a: Interval) -> Interval:
    """J(n) is even or odd, and rises from zero until past x = n, since (x J')' = (n^2 / x - x) J."""
    known = _known_range(op, order, degree, a)
    if op != Op.SINC and op != Op.JINC and degree == 0 and a.lo < a.hi and magnitude(a) <= order:
        ends = _at_ends(op, order, 0, a)
        return meet(known, hull(ends, ZERO) if holds(a, 0.0) else ends)
    return known if _is_too_wide(op, a) else meet(known, _taylor_form(op, order, degree, a))


@kernel
def _derivatives_at(op: int, order: int, x: float, out: Vector[Interval]) -> None:
    """Of each degree from zero."""
    clear(out, len(out))
    if op == Op.SINC:
        for degree in range(1, len(out)):
            out[degree] = sinc_derivative(order + degree, x)
    elif op == Op.JINC:
        add_bessel_derivatives(0, order, x, out)
        add_bessel_derivatives(2, order, x, out)
    else:
        add_bessel_derivatives(order, 0, x, out)


@kernel
def _series(
    op: int, exponent: Interval, a: Interval, factors: Vector[Interval], out: Vector[Interval]
) -> int:
    """The first `found` by the mean-value form, and the others by their known ranges."""
    order, centre, found = _order(op, exponent), middle(a), 0
    step = shift(a, -centre)
    if not _is_too_wide(op, a):
        found = (
            len(out) - 1
            if magnitude(step) <= _NARROW * (1.0 + abs(centre))
            else min(len(out) - 1, _FEW_ORDERS)
        )
        _derivatives_at(op, order, centre, part(out, 0, found + 1))
    known = _known_range(op, order, 1, a)
    for degree in range(1, len(out)):
        slopes = _known_range(op, order, degree + 1, a)
        if degree <= found:
            known = meet(known, add(out[degree], mul(slopes, step)))
        out[degree], known = mul(known, factors[degree]), slopes
    return len(out) - 1


@kernel
def _estimate(op: int, exponent: Interval, x: float) -> tuple[float, float]:
    if not abs(x) < HUGE:
        return 0.0, 0.0
    order = _order(op, exponent)
    return middle(_at(op, order, 0, x)), middle(_at(op, order, 1, x))


@kernel
def _precise(op: int, exponent: Interval, a: Staggered) -> Staggered:
    order = _order(op, exponent)
    if op != Op.SINC and op != Op.JINC:
        return precise_bessel(order, order, a)
    if order > 0:
        return UNKNOWN
    return precise_sinc(a) if op == Op.SINC else precise_bessel(1, 0, a)


BESSEL_J = Unary(
    Op.BESSEL_J,
    cost=SERIES_COST,
    image=lambda op, exponent, a: derivative(op, _order(op, exponent), 0, a),
    regularity=Regularity.SMOOTH,
    slope=lambda op, exponent, a: derivative(op, _order(op, exponent), 1, a),
    second_derivative=lambda op, exponent, a: derivative(op, _order(op, exponent), 2, a),
    estimate=_estimate,
    convexity=lambda op, exponent, a: convexity_from(derivative(op, _order(op, exponent), 2, a)),
    series=_series,
    precise=_precise,
    cost_of_order=SERIES_COST / 10,
)
BESSEL_J1 = BESSEL_J._replace(op=Op.BESSEL_J1, cost_of_order=None)
JINC = BESSEL_J._replace(op=Op.JINC, cost=2 * SERIES_COST, cost_of_order=SERIES_COST)
SINC = BESSEL_J._replace(op=Op.SINC, cost=SERIES_COST / 3)
