"""The elementary functions, on expressions, numbers and arrays of either."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

from ..errors import InputError
from ..nodes.operations import Op
from .construction import apply
from .expressions import Expression, as_expression
from .refusing.refusals import located
from .symbolic import Symbolic, upper


def array(items: Any) -> Any:
    """An array of expressions, real or complex, from nested lists or a NumPy array.

    NumPy's functions work on it, and `<=` on it gives constraints.
    """
    return _mapped(_entry, items)


def _entry(item: Any) -> Any:
    is_limit = isinstance(item, float) and math.isinf(item)
    return item if is_limit or isinstance(item, Symbolic) else upper("calls.ufuncs").as_value(item)


def _mapped(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        if any(hasattr(type(argument), "__len__") for argument in arguments):
            return upper("calls.arrays").map_elements(function, *arguments)  # NumPy is slow to import
        return function(*arguments)
    except InputError as error:
        raise located(error) from None


def _elementwise(operation: Op, *arguments: Any) -> Any:
    if all(
        isinstance(v, (Expression, int)) or (isinstance(v, float) and math.isfinite(v)) for v in arguments
    ):
        return apply(operation, *map(as_expression, arguments))
    return _mapped(upper("calls.ufuncs").on_scalars(operation.row.ufunc.rpartition(".")[2]), *arguments)


def public_function(operation: Op) -> Callable[[Any], Any]:
    """A function of one argument, for the top of the package, with the name and the summary of its row."""

    def function(x: Any) -> Any:
        return _elementwise(operation, x)

    function.__module__ = __name__.partition(".")[0]
    function.__name__ = function.__qualname__ = operation.spelling
    function.__doc__ = f"{operation.row.summary} Of a number, it is the exact real value, as an expression."
    return function


def atan2(y: Any, x: Any) -> Any:
    """The angle of the point (x, y), in (-pi, pi]. It is undefined at the origin."""
    return _elementwise(Op.ATAN2, y, x)


def maximum(*values: Any) -> Any:
    """The greatest of several arguments, element by element, or of the items of a single one."""
    return _extreme(Op.MAX, values)


def minimum(*values: Any) -> Any:
    """The least of several arguments, element by element, or of the items of a single one."""
    return _extreme(Op.MIN, values)


def _extreme(operation: Op, values: tuple[Any, ...]) -> Any:
    if len(values) == 1 and hasattr(values[0], "__iter__"):
        values = tuple(getattr(values[0], "flat", values[0]))
    if not values:
        raise InputError("sd.maximum and sd.minimum need at least one value")
    return reduce(lambda a, b: _elementwise(operation, a, b), values)
