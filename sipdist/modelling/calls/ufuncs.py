"""What Python's operators and NumPy's and SciPy's ufuncs do to single values, by the ufuncs' names."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from functools import cache, partial
from typing import Any

from ...errors import InputError
from ...nodes.operations import Op
from ..complex_numbers import complex_functions
from ..complex_numbers.complex_values import ComplexExpression, as_complex, is_complex
from ..construction import apply, conditional
from ..expressions import ONE, ZERO, Expression, as_expression, as_real, pi
from ..refusing.advice import unsupported
from ..refusing.blind_calls import check_conjugation
from ..refusing.refusals import located
from ..symbolic import Predicate, Symbolic, upper
from . import comparisons, logic

Function = Callable[..., Any]


def operate(name: str, *operands: Any) -> Any:
    """As one of Python's operators. A list counts as an array, and an array is left to NumPy."""
    if name == "multiply" and any(map(is_complex, operands)):
        check_conjugation(depth=2)
    try:
        if all(isinstance(value, (Symbolic, float, int, numbers.Complex, Decimal)) for value in operands):
            return on_scalars(name)(*operands)
        if any(isinstance(value, (list, tuple)) for value in operands) and name not in ("equal", "not_equal"):
            return upper("calls.arrays").map_elements(on_scalars(name), *operands)
    except InputError as error:
        raise located(error) from None
    return NotImplemented


@cache
def on_scalars(name: str) -> Function:
    if (function := find(name)) is None:
        raise InputError(unsupported(name))
    return function


@cache
def find(name: str) -> Function | None:
    """The function of numbers, expressions and conditions, if there is one."""
    if name in _OF_ANY_KIND:
        return _OF_ANY_KIND[name]
    real = _of_reals(name)
    return real and _by_kind(name, real)


def _of_reals(name: str) -> Function | None:
    if name in _OF_REALS:
        return _OF_REALS[name]
    if name in ("eval_chebyt", "eval_chebyu", "eval_legendre"):
        return getattr(upper("series.polynomials"), name)  # type: ignore[no-any-return]
    rows = {op.row.ufunc.rpartition(".")[2]: partial(apply, op) for op in Op if not op.row.has_order}
    special: dict[str, Function] = upper("special").BY_NUMPY_NAME
    return (rows | special).get(name)


def _by_kind(name: str, real: Function) -> Function:
    of_complex = complex_functions.BY_NUMPY_NAME.get(name)

    def function(*values: Any) -> Any:
        if not any(map(is_complex, values)):
            return real(*map(as_real, values))
        if of_complex is None:
            raise InputError(f"{name} takes real values, and {ComplexExpression.why_not_real}")
        return of_complex(*map(as_complex, values))

    return function


def as_value(value: Any) -> Any:
    """An expression, real or complex. A condition counts as 1 where it holds, and 0 elsewhere."""
    return as_complex(value) if is_complex(value) else as_real(value)


def _are_conditions(a: Any, b: Any) -> bool:
    kinds = (Predicate, bool)
    return isinstance(a, kinds) and isinstance(b, kinds)


def _sum(name: str) -> Function:
    function = _by_kind(name, operator.add if name == "add" else operator.sub)

    def checked(a: Any, b: Any) -> Any:
        if _are_conditions(a, b):  # NumPy's sum is `or`, and Python's counts
            raise InputError(
                f"conditions do not {name}. For either, use a | b; to count, write 1 * a + 1 * b"
            )
        return function(a, b)

    return checked


_product = _by_kind("multiply", operator.mul)


def _multiply(a: Any, b: Any) -> Any:
    return _both(a, b) if _are_conditions(a, b) else _product(a, b)


def _extreme(operation: Op, a: Any, b: Any) -> Any:
    ignored = -1 if operation is Op.MAX else 1
    if comparisons.is_infinite(a, ignored) or comparisons.is_infinite(b, ignored):
        return as_real(b if comparisons.is_infinite(a, ignored) else a)
    return apply(operation, as_real(a), as_real(b))


def _logical(function: Function) -> Function:
    return lambda *values: function(*map(logic.as_predicate, values))


def _bitwise(function: Function, mistake: str) -> Function:
    def checked(*values: Any) -> Any:
        if not all(isinstance(value, (Predicate, bool)) for value in values):
            raise InputError(mistake)
        return function(*map(logic.as_predicate, values))

    return checked


def _no_matrix(a: Any, b: Any) -> Any:
    raise InputError("@ multiplies arrays. For single values, use *")


def _log(x: Any) -> Expression:
    return apply(Op.LOG, as_expression(x))


_both = _logical(logic.both)
_maximum, _minimum = partial(_extreme, Op.MAX), partial(_extreme, Op.MIN)
_PARENTHESES = "&, | and ~ join comparisons, each in parentheses, as in (0 < y) & (y < 1)"
_OF_ANY_KIND: dict[str, Function] = {
    "add": _sum("add"),
    "subtract": _sum("subtract"),
    "multiply": _multiply,
    "matmul": _no_matrix,
    "less_equal": comparisons.at_most,
    "greater_equal": lambda a, b: comparisons.at_most(b, a),
    "less": comparisons.less,
    "greater": lambda a, b: comparisons.less(b, a),
    "equal": comparisons.equal,
    "not_equal": lambda a, b: logic.differ(comparisons.equal(a, b)),
    "maximum": _maximum,
    "minimum": _minimum,
    "fmax": _maximum,
    "fmin": _minimum,
    "clip": lambda x, low, high: _minimum(_maximum(x, low), high),
    "logical_and": _both,
    "logical_or": _logical(logic.either),
    "logical_xor": _logical(logic.just_one),
    "logical_not": _logical(logic.negation),
    "bitwise_and": _bitwise(logic.both, _PARENTHESES),
    "bitwise_or": _bitwise(logic.either, _PARENTHESES),
    "bitwise_xor": _bitwise(logic.just_one, "in Python a power is written x**2, not x^2"),
    "invert": _bitwise(logic.negation, _PARENTHESES),
}
# Those that have no row in the table of operations, or that Python's operators must see.
_OF_REALS: dict[str, Function] = {
    "power": operator.pow,
    "float_power": operator.pow,
    "positive": operator.pos,
    "conjugate": operator.pos,
    "fabs": abs,
    "deg2rad": lambda x: x * (pi / 180),
    "radians": lambda x: x * (pi / 180),
    "rad2deg": lambda x: x * (180 / pi),
    "degrees": lambda x: x * (180 / pi),
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "hypot": lambda x, y: apply(Op.SQRT, x**2 + y**2),
    "exp2": lambda x: 2**x,
    "exp10": lambda x: 10**x,
    "log2": lambda x: _log(x) / _log(2),
    "log10": lambda x: _log(x) / _log(10),
    "heaviside": lambda x, at_zero: conditional(x, conditional(-x, at_zero, ZERO), ONE),
    "copysign": lambda x, y: abs(x) * conditional(-y, ONE, -ONE),
    "signbit": lambda x: x < 0,
}
