"""Proved global optima of semi-infinite programs. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, SolverError
from .modelling.expressions import Constraint, Expression, pi
from .modelling.functions import array, atan2, maximum, minimum
from .modelling.functions import public_function as _function
from .modelling.model import Model
from .nodes.operations import Op as _Op

acos = _function(_Op.ACOS)
acosh = _function(_Op.ACOSH)
asin = _function(_Op.ASIN)
asinh = _function(_Op.ASINH)
atan = _function(_Op.ATAN)
atanh = _function(_Op.ATANH)
cos = _function(_Op.COS)
cosh = _function(_Op.COSH)
erf = _function(_Op.ERF)
exp = _function(_Op.EXP)
j1 = _function(_Op.BESSEL_J1)
log = _function(_Op.LOG)
sign = _function(_Op.SIGN)
sin = _function(_Op.SIN)
sinh = _function(_Op.SINH)
sqrt = _function(_Op.SQRT)
tan = _function(_Op.TAN)
tanh = _function(_Op.TANH)

# Each of these is imported from its module on first use, so that start-up stays short.
_LAZY = {
    "Result": "results.result",
    "chebval": "modelling.series.polynomials",
    "diff": "modelling.derivatives.differentiation",
    "jinc": "modelling.special",
    "read": "formats.reading",
    "resume": "solving.calls",
    "solve": "solving.calls",
    "spline": "modelling.interpolation.splines",
    "verify": "verification",
    "where": "modelling.calls.choices",
}

if TYPE_CHECKING:
    from .formats.reading import read
    from .modelling.calls.choices import where
    from .modelling.derivatives.differentiation import diff
    from .modelling.interpolation.splines import spline
    from .modelling.series.polynomials import chebval
    from .modelling.special import jinc
    from .results.result import Result
    from .solving.calls import resume, solve
    from .verification import verify

__all__ = [
    "Constraint",
    "Expression",
    "InputError",
    "Model",
    "Result",
    "SolverError",
    "acos",
    "acosh",
    "array",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "chebval",
    "cos",
    "cosh",
    "diff",
    "erf",
    "exp",
    "j1",
    "jinc",
    "log",
    "maximum",
    "minimum",
    "pi",
    "read",
    "resume",
    "sign",
    "sin",
    "sinh",
    "solve",
    "spline",
    "sqrt",
    "tan",
    "tanh",
    "verify",
    "where",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'sipdist' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_LAZY[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
