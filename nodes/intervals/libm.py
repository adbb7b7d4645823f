"""The elementary functions taken from the C library, and the error that they are assumed to stay within.

No vendor guarantees a bound. glibc lists errors of 1 or 2 ulp for most of these, and a little more for the
loose ones. The tests hold the library of the machine that runs them to the allowances here.
"""

from ..compiler import Interval, inline
from ..compiler.primitives import c_function
from .rounding import widened_down, widened_up

ULPS = 4.0
LOOSE_ULPS = 8.0  # for tan, the hyperbolic functions, cbrt and erfc

c_exp = c_function("exp")
c_log = c_function("log")
c_expm1 = c_function("expm1")
c_log1p = c_function("log1p")
c_pow = c_function("pow")
c_tan = c_function("tan")
c_asin = c_function("asin")
c_acos = c_function("acos")
c_atan = c_function("atan")
c_atan2 = c_function("atan2")
c_sinh = c_function("sinh")
c_cosh = c_function("cosh")
c_tanh = c_function("tanh")
c_asinh = c_function("asinh")
c_acosh = c_function("acosh")
c_atanh = c_function("atanh")


@inline
def increasing(low: float, high: float, ulps: float, a: Interval, at: float, value: float) -> Interval:
    """The image of `a` under an increasing function, given the library's values at its ends.

    The function is exactly `value` at `at`, so it is at least that from there on, and at most that before.
    """
    low, high = widened_down(low, ulps), widened_up(high, ulps)
    return Interval(max(low, value) if a.lo >= at else low, min(high, value) if a.hi <= at else high)
