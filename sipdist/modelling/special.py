"""Special functions on expressions: those that are built from several operations, and the slopes of all."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from ..errors import InputError
from ..nodes.operations import Op
from .construction import apply
from .entropies import rel_entr, xlog1py, xlogy
from .expressions import ONE, ZERO, Expression, as_expression, as_real, pi
from .functions import _mapped
from .terms import exact_value

_exp, _log, _sqrt, _erfc, _expit = (partial(apply, op) for op in (Op.EXP, Op.LOG, Op.SQRT, Op.ERFC, Op.EXPIT))
_LOG_TWO, _ROOT_HALF = _log(as_expression(2)), _sqrt(as_expression(Fraction(1, 2)))


def jinc(x: Any) -> Any:
    """2 J1(x) / x, and 1 at zero: the pattern of a round aperture. Of a number, it is an expression too."""
    return _mapped(lambda entry: _member(Op.JINC, 0, as_real(entry)), x)


def chebyshev(degree: int, x: Any) -> Expression:
    """The Chebyshev polynomial of the first kind."""
    if degree in (0, 1):
        return as_expression(x) if degree else ONE
    return _member(Op.CHEBYSHEV, degree, x)


def _member(family: Op, order: int, x: Any) -> Expression:
    assert family.row.orders
    if not 0 <= order <= (highest := family.row.orders.highest):
        what = {Op.BESSEL_J: "the order of jv", Op.CHEBYSHEV: "the degree of a Chebyshev polynomial"}
        name = what.get(family, f"the order of a derivative of {family.spelling}")
        raise InputError(f"{name} may be at most {highest:,}, and is {order:,}")
    return apply(family, as_expression(order), as_expression(x))


def _bessel(order: int, x: Expression) -> Expression:
    """J(-n) = (-1)^n J(n)."""
    value = apply(Op.BESSEL_J1, x) if abs(order) == 1 else _member(Op.BESSEL_J, abs(order), x)
    return -value if order < 0 and order % 2 else value


def _jv(order: Expression, x: Expression) -> Expression:
    if (exact := exact_value(order)) is None or exact.denominator != 1:
        raise InputError(
            f"the order of jv must be a whole number, and is {order}. "
            "One of order n + 1/2 can be written with sqrt, sin and cos"
        )
    return _bessel(exact.numerator, x)


def _logaddexp(a: Expression, b: Expression) -> Expression:
    if exact_value(a) == 0 or exact_value(b) == 0:
        return apply(Op.SOFTPLUS, b if exact_value(a) == 0 else a)
    return apply(Op.LOGADDEXP, a, b)


def _ndtr(x: Expression) -> Any:
    return _erfc(-_ROOT_HALF * x) / 2


# On scalar expressions. These go before the operations that have the same names.
BY_NUMPY_NAME: dict[str, Callable[..., Any]] = {
    "erfcx": lambda x: _exp(x**2) * _erfc(x),
    "exprel": partial(_member, Op.EXPREL, 0),
    "j0": partial(_bessel, 0),
    "jv": _jv,
    "kl_div": lambda x, y: rel_entr(x, y) - x + y,
    "log_expit": lambda x: -apply(Op.SOFTPLUS, -x),
    "log_ndtr": lambda x: _log(_ndtr(x)),
    "logaddexp": _logaddexp,
    "logaddexp2": lambda a, b: _logaddexp(a * _LOG_TWO, b * _LOG_TWO) / _LOG_TWO,
    "logit": lambda p: _log(p) - apply(Op.LOG1P, -p),
    "ndtr": _ndtr,
    "rel_entr": rel_entr,
    "sinc": partial(_member, Op.SINC, 0),
    "xlog1py": xlog1py,
    "xlogy": xlogy,
}


def _second_kind(count: int, x: Expression) -> Any:
    """U(count - 1), which is sin(count t) / sin t at x = cos t, in a few terms for each binary digit."""
    if count < 2:
        return as_expression(count)
    if count % 2:
        return x * _second_kind(count - 1, x) + chebyshev(count - 1, x)
    return 2 * x if count == 2 else 2 * chebyshev(count // 2, x) * _second_kind(count // 2, x)


def _of_one(slope: Callable[[Expression, Expression], Any]) -> Callable[[Expression], tuple[Expression, ...]]:
    """`slope` takes the argument and the value."""
    return lambda node: (slope(node.operands[0], node),)


def _of_family(slope: Callable[[int, Expression], Any]) -> Callable[[Expression], tuple[Expression, ...]]:
    """`slope` takes the order and the argument."""
    return lambda node: (ZERO, slope(int(node.operands[0].estimate), node.operands[1]))


def _bessel_slope(order: int, x: Expression) -> Any:
    return (_bessel(order - 1, x) - _bessel(order + 1, x)) / 2 if order else -_bessel(1, x)


def _logaddexp_slopes(node: Expression) -> tuple[Expression, ...]:
    a, b = node.operands
    return _expit(a - b), _expit(b - a)


# A node's derivative in each of its operands. Each is undefined just where there is none.
SLOPES: dict[Op, Callable[[Expression], tuple[Expression, ...]]] = {
    Op.BESSEL_J: _of_family(_bessel_slope),
    Op.BESSEL_J1: _of_one(lambda x, _: _bessel_slope(1, x)),
    Op.CBRT: _of_one(lambda _, value: value**-2 / 3),
    Op.CHEBYSHEV: _of_family(lambda degree, x: degree * _second_kind(degree, x)),
    Op.ENTR: _of_one(lambda x, _: -1 - _log(x)),
    Op.ERF: _of_one(lambda x, _: 2 / _sqrt(pi) * _exp(-(x**2))),
    Op.ERFC: _of_one(lambda x, _: -2 / _sqrt(pi) * _exp(-(x**2))),
    Op.EXPIT: _of_one(lambda x, value: value * _expit(-x)),
    Op.EXPM1: _of_one(lambda x, _: _exp(x)),
    Op.EXPREL: _of_family(lambda order, x: _member(Op.EXPREL, order + 1, x)),
    Op.JINC: _of_family(lambda order, x: _member(Op.JINC, order + 1, x)),
    Op.LOG1P: _of_one(lambda x, _: 1 / (1 + x)),
    Op.LOGADDEXP: _logaddexp_slopes,
    Op.SINC: _of_family(lambda order, x: _member(Op.SINC, order + 1, x)),
    Op.SOFTPLUS: _of_one(lambda x, _: _expit(x)),
}
