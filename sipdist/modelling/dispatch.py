"""Answers the calls that NumPy hands to expressions and their arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from . import ufuncs
from .advice import unsupported
from .arrays import ExpressionArray, as_objects, map_elements, wrap
from .expressions import as_real
from .numpy_functions import OURS, RAW_FAILURES
from .refusals import located
from .symbolic import Predicate, Symbolic

_LEFT_TO_NUMPY = {"add", "matmul", "vecdot", "matvec", "vecmat"}  # NumPy's `add` knows that an empty sum is 0
_SCALARS = (Symbolic, float, int, complex)


def call_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    try:
        return _ufunc(ufunc, method, inputs, options)
    except InputError as error:
        raise located(error) from None
    except TypeError as error:
        raise located(InputError(unsupported(f"numpy.{ufunc.__name__}"))) from error


def _ufunc(ufunc: Any, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    function = ufuncs.find(name)
    if function is None and name not in _LEFT_TO_NUMPY:
        is_numpy = getattr(np, name, None) is ufunc
        raise InputError(unsupported(f"numpy.{name}" if is_numpy else f"scipy.special.{name}"))
    if function and method == "__call__" and not options and all(isinstance(v, _SCALARS) for v in inputs):
        return function(*inputs)
    _adapt(options, method)
    if name == "add" and method != "__call__" and any(isinstance(v, Predicate) for v in inputs[0].flat):
        inputs = (map_elements(as_real, inputs[0]), *inputs[1:])  # a sum of conditions counts them
    if function and name not in _LEFT_TO_NUMPY:
        identity = ufunc.identity if name.startswith("logical") else None
        ufunc = np.frompyfunc(function, ufunc.nin, 1, **({"identity": identity} if ufunc.nin == 2 else {}))
    operands = [
        v if place == 1 and method in ("at", "reduceat") else as_objects(v) for place, v in enumerate(inputs)
    ]
    return wrap(getattr(ufunc, method)(*operands, **options))


def _adapt(options: dict[str, Any], method: str) -> None:
    if "out" in options:
        if any(target.dtype != object for target in options["out"]):
            raise InputError("an array of numbers cannot hold expressions: write a = a + b, not a += b")
        options["out"] = tuple(map(np.asarray, options["out"]))
    if options.get("dtype") is not None and np.dtype(options["dtype"]).kind in "bfc":
        del options["dtype"]
    if any(isinstance(entry, Symbolic) for entry in as_objects(options.get("where")).flat):
        raise InputError("the option `where` cannot hold expressions: choose with np.where(test, a, b)")


def call_function(function: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """By our table, or else by NumPy's own code, which reaches the entries through their operators."""
    name = f"{function.__module__}.{function.__name__}"
    try:
        found = OURS[name](*arguments, **options) if name in OURS else NotImplemented
        if found is NotImplemented:
            found = getattr(function, "_implementation", function)(*arguments, **options)
    except InputError as error:
        raise located(error) from None
    except RAW_FAILURES as error:
        raise located(InputError(unsupported(name))) from error
    return _kept(found, (*arguments, *options.values()))


def _kept(found: Any, arguments: tuple[Any, ...]) -> Any:
    """Numbers that were stacked beside single expressions stay in a plain array, with its rounding."""
    if type(found) in (tuple, list):
        return type(found)(_kept(item, arguments) for item in found)
    if type(found) is not np.ndarray or found.dtype != object:
        return found
    return (
        wrap(found) if _holds_array(arguments) or all(isinstance(v, Symbolic) for v in found.flat) else found
    )


def _holds_array(items: Any) -> bool:
    return any(
        _holds_array(item) if isinstance(item, (list, tuple)) else isinstance(item, ExpressionArray)
        for item in items
    )
