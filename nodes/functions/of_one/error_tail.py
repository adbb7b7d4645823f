"""erfc, which is 1 - erf with the digits of its tail. It falls strictly from 2 to 0."""

from ...compiler import Interval, inline, kernel
from ...compiler.primitives import c_function, square_root
from ...intervals.arithmetic import EMPTY, meet, neg
from ...intervals.libm import LOOSE_ULPS, c_exp, c_log, increasing
from ...intervals.regularity import Regularity
from ...intervals.rounding import INF, ULP, is_finite
from ...intervals.staggered import Staggered, collapsed, exactly, is_tame, minus
from ...intervals.staggered_functions import UNKNOWN, precise_erf
from ...operations import Op
from ..definitions import LIBM_COST, Unary
from ..pieces import convexity_from
from ..series import negated_series
from .error_function import erf_second_derivative, erf_series, erf_slope

c_erfc = c_function("erfc")

_RANGE = Interval(0.0, 2.0)
_STEEPEST = 1.1283791670955126  # about 2 / sqrt(pi)
_NEWTON_STEPS = 6  # fewer leave a guess that fails its check
_MARGIN = 4.0 * LOOSE_ULPS * ULP  # how far a guess aims off: less is tighter, but fails its check more often


@kernel
def erfc(a: Interval) -> Interval:
    """As a function of -x it rises, and is 1 at zero."""
    low = c_erfc(a.hi)
    return meet(increasing(low, low if a.lo == a.hi else c_erfc(a.lo), LOOSE_ULPS, neg(a), 0.0, 1.0), _RANGE)


@inline
def _estimate(x: float) -> tuple[float, float]:
    return c_erfc(x), -_STEEPEST * c_exp(-x * x)


@kernel
def _estimate_inverse(y: float) -> float:
    """Newton's method on the logarithm, which is concave, from exp(-x^2). Not finite unless 0 < y < 2."""
    tail = min(y, 2.0 - y)
    x = square_root(-c_log(tail))
    for _ in range(_NEWTON_STEPS):
        value, rate = _estimate(x)
        x -= c_log(value / tail) * value / rate
    return x if y <= 1.0 else -x


@kernel
def _limit(y: float, side: float) -> float:
    """With side -1, at most each x with erfc(x) <= y. With side 1, at least each x with erfc(x) >= y.

    A guess counts only if its image lies on the other side of y. The margin grows with the slope.
    """
    guess = _estimate_inverse(y)
    value, rate = _estimate(guess)
    guess += side * _MARGIN * (abs(guess) - value / rate)
    if not is_finite(guess):
        return side * INF
    image = erfc(Interval(guess, guess))
    return guess if (image.hi <= y if side > 0.0 else image.lo >= y) else side * INF


@kernel
def _preimage(result: Interval, known: Interval) -> Interval:
    """It never reaches 0 or 2. No guess is made where it could not gain."""
    if result.lo >= 2.0 or result.hi <= 0.0:
        return EMPTY
    low = _limit(result.hi, -1.0) if c_erfc(known.lo) > result.hi else -INF
    return meet(known, Interval(low, _limit(result.lo, 1.0) if c_erfc(known.hi) < result.lo else INF))


@kernel
def _precise(a: Staggered) -> Staggered:
    rest = precise_erf(a)
    return minus(exactly(1.0), rest) if is_tame(collapsed(rest)) else UNKNOWN


ERFC = Unary(
    Op.ERFC,
    cost=LIBM_COST,
    image=erfc,
    regularity=Regularity.SMOOTH,
    slope=lambda a: neg(erf_slope(a)),
    second_derivative=lambda a: neg(erf_second_derivative(a)),
    estimate=_estimate,
    preimage=_preimage,
    convexity=lambda a: convexity_from(a),  # the second derivative has the sign of x
    series=lambda a, out: negated_series(erf_series(a, out), out),
    precise=_precise,
)
