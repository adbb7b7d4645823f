"""NumPy's functions of complex values, with its principal branches."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...nodes.operations import Op
from ..construction import apply, conditional
from ..expressions import ZERO, Expression, as_expression, pi
from ..terms import exact_value
from . import complex_values as values
from .complex_values import ComplexExpression, angle, as_complex, exp, from_parts, modulus
from .pairs import function_of, is_exactly, negative, times


def divide(z: ComplexExpression, w: ComplexExpression) -> ComplexExpression:
    return values.multiply(z, values.whole_power(w, -1))


def log(z: ComplexExpression) -> ComplexExpression:
    return from_parts(apply(Op.LOG, modulus(z)), _phase(z))


def power(z: ComplexExpression, w: ComplexExpression) -> ComplexExpression:
    """Zero may be raised to a positive real power."""
    if not is_exactly(w.imag, 0):
        return exp(values.multiply(w, log(z)))
    exponent = w.real
    if (exact := exact_value(exponent)) is not None and exact.denominator == 1:
        return values.whole_power(z, exact.numerator)
    rotation = exp(from_parts(ZERO, times(exponent, _phase(z))))
    return values.multiply(as_complex(modulus(z) ** exponent), rotation)


def _phase(z: ComplexExpression) -> Expression:
    """The angle, wherever the value is defined and not zero. At zero it is some number."""
    real, imaginary = z.product.ray()
    if is_exactly(imaginary, 0):
        return conditional(negative(real), ZERO, pi)
    if is_exactly(real, 0):
        return conditional(negative(imaginary), pi / 2, -pi / 2)
    size = apply(Op.MAX, abs(real), abs(imaginary))
    return conditional(size, ZERO, angle(z))


def _sum_rule(z: ComplexExpression, first: tuple[Op, Op], second: tuple[Op, Op], sign: int) -> Any:
    """f(a) g(b) + j sign h(a) k(b), for z = a + jb."""
    real, imaginary = (times(*map(function_of, functions, z.parts)) for functions in (first, second))
    return ComplexExpression(z.guard, (real, imaginary if sign > 0 else negative(imaginary)))


def _sin(z: ComplexExpression) -> Any:
    return _sum_rule(z, (Op.SIN, Op.COSH), (Op.COS, Op.SINH), 1)


def _cos(z: ComplexExpression) -> Any:
    return _sum_rule(z, (Op.COS, Op.COSH), (Op.SIN, Op.SINH), -1)


def _sinh(z: ComplexExpression) -> Any:
    return _sum_rule(z, (Op.SINH, Op.COS), (Op.COSH, Op.SIN), 1)


def _cosh(z: ComplexExpression) -> Any:
    return _sum_rule(z, (Op.COSH, Op.COS), (Op.SINH, Op.SIN), 1)


def _logarithm(base: int) -> Expression:
    return apply(Op.LOG, as_expression(base))


BY_NUMPY_NAME: dict[str, Callable[..., Any]] = {
    "add": values.add,
    "subtract": lambda z, w: values.add(z, values.negative(w)),
    "multiply": values.multiply,
    "divide": divide,
    "power": power,
    "float_power": power,
    "negative": values.negative,
    "positive": lambda z: z,
    "conjugate": values.conjugate,
    "absolute": modulus,
    "square": lambda z: values.whole_power(z, 2),
    "reciprocal": lambda z: values.whole_power(z, -1),
    "sqrt": lambda z: power(z, as_complex(0.5)),
    "exp": exp,
    "exp2": lambda z: exp(z * _logarithm(2)),
    "expm1": lambda z: values.add(exp(z), as_complex(-1)),
    "log": log,
    "log1p": lambda z: log(z + 1),
    "log2": lambda z: divide(log(z), as_complex(_logarithm(2))),
    "log10": lambda z: divide(log(z), as_complex(_logarithm(10))),
    "sin": _sin,
    "cos": _cos,
    "tan": lambda z: divide(_sin(z), _cos(z)),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda z: divide(_sinh(z), _cosh(z)),
}
