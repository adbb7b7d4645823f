"""The functions taken from the C library, and the error that they are assumed to stay within."""

from ..compiler.primitives import c_function

ULPS = 4.0
LOOSE_ULPS = 8.0  # for tan and the hyperbolic functions

c_exp = c_function("exp")
c_log = c_function("log")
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
