"""Answers the calls that NumPy hands to expressions and their arrays."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...errors import InputError
from ..complex_numbers.complex_values import as_complex
from ..expressions import Expression, as_real
from ..refusing.advice import unsupported
from ..refusing.refusals import located
from ..symbolic import Predicate, Symbolic
from . import ufuncs
from .arrays import (
    ExpressionArray,
    StackedArray,
    as_objects,
    holds_complex,
    holds_symbols,
    map_elements,
    wrap,
)
from .choices import where
from .logic import as_predicate
from .numpy_functions import OURS

_LEFT_TO_NUMPY = {"add", "matmul", "vecdot", "matvec", "vecmat"}  # NumPy's `add` knows that an empty sum is 0
_ARITHMETIC = {"subtract", "multiply", "divide", "power", "square", "reciprocal", "negative", "absolute"}
_REDUCTIONS = {"reduce", "accumulate", "reduceat"}
_WIDER_IF_COMPLEX = {"sqrt", "power", "float_power", "log", "log2", "log10", "log1p"}  # in their domains
_IDENTITIES = {"add": 0, "multiply": 1, "logical_and": True, "logical_or": False, "logical_xor": False}
_SCALARS = (Symbolic, float, int, complex, np.number)


def call_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    try:
        if ufunc.__name__.endswith("(vectorized)"):  # the user's own function, from np.vectorize
            return _wrapped(getattr(ufunc, method)(*map(as_objects, inputs), **options), is_from_array=True)
        if (function := ufuncs.find(ufunc.__name__)) is None and ufunc.__name__ not in _LEFT_TO_NUMPY:
            raise InputError(unsupported(_full_name(ufunc)))
        if function and method == "__call__" and not options and all(isinstance(v, _SCALARS) for v in inputs):
            return function(*inputs)
        with _no_collection():
            return _on_arrays(ufunc, method, list(inputs), options)
    except InputError as error:
        raise located(error) from None
    except TypeError as error:
        raise _failure(_full_name(ufunc), error) from error


def call_function(function: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """By our table, or else by NumPy's own code, which reaches the entries through their operators."""
    name = f"{function.__module__}.{function.__name__}"
    try:
        with _no_collection():
            if name in OURS and (found := OURS[name](*arguments, **options)) is not NotImplemented:
                return found
            found = getattr(function, "_implementation", function)(*arguments, **options)
    except InputError as error:
        raise located(error) from None
    except (TypeError, AttributeError) as error:
        raise _failure(name, error) from error
    return _wrapped(found, _holds_array([*arguments, *options.values()]))


@contextmanager
def _no_collection() -> Iterator[None]:
    """The collector's passes over new terms find next to nothing, and take a third of the time."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def _on_arrays(ufunc: Any, method: str, inputs: list[Any], options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if holds_symbols(options.get("where")):
        return _masked(ufunc, method, inputs, options)
    given = [*inputs, *options.get("out", ())]
    is_stacked = not (_holds_array(given) or any(isinstance(value, Symbolic) for value in inputs))
    kind = "O" if options.get("dtype") is None else np.dtype(options["dtype"]).kind
    if method in _REDUCTIONS:
        _check_type(name, inputs[0], kind)
        inputs[0] = _reducible(name, inputs[0], options)
    if method == "reduce" and name == "hypot" and _is_of_one_entry(inputs[0], options.get("axis", 0)):
        inputs[0] = np.abs(inputs[0])
    if "out" in options:
        options["out"] = tuple(map(_writable, options["out"]))
    if kind in "bfc" or (kind in "iu" and method in _REDUCTIONS and holds_symbols(inputs[0])):
        del options["dtype"]
    if name not in _LEFT_TO_NUMPY and not (is_stacked and name in _ARITHMETIC):
        identity = {"identity": ufunc.identity if name.startswith("logical") else None}
        ufunc = np.frompyfunc(ufuncs.on_scalars(name), ufunc.nin, 1, **(identity if ufunc.nin == 2 else {}))
    indices = inputs.pop(1) if method in ("at", "reduceat") else None
    if kind == "c" or (name in _WIDER_IF_COMPLEX and any(map(holds_complex, inputs))):
        inputs = [map_elements(as_complex, value) for value in inputs]  # NumPy has one type for all entries
    first, *rest = map(as_objects, inputs)
    found = getattr(ufunc, method)(first, *([] if indices is None else [indices]), *rest, **options)
    return wrap(found, StackedArray if is_stacked else ExpressionArray)


def _check_type(name: str, values: Any, kind: str) -> None:
    """A reduction casts each entry to its `dtype`. Raises InputError if that would change one."""
    if name.startswith("logical") or kind not in "biuf":
        return
    if kind == "b":
        raise InputError("dtype=bool cannot reduce expressions. Use np.any or np.all")
    if holds_complex(values):
        raise InputError("a real dtype would drop the imaginary parts. Leave it out, or take .real")
    if kind != "f" and any(isinstance(e, Expression) and e.holds for e in as_objects(values).flat):
        raise InputError("a whole dtype would round the expressions. Leave it out")


def _is_of_one_entry(values: Any, axis: Any) -> bool:
    return bool(np.all(np.ones(np.shape(values)).sum(axis) == 1))


def _reducible(name: str, values: Any, options: dict[str, Any]) -> Any:
    """With one entry, NumPy would return it as it stands."""
    if name in _IDENTITIES and options.get("where", True) is not True:
        options.setdefault("initial", _IDENTITIES[name])
    if name.startswith("logical"):
        return map_elements(as_predicate, values)
    is_count = name == "add" and any(isinstance(entry, Predicate) for entry in as_objects(values).flat)
    return map_elements(as_real, values) if is_count else values


def _masked(ufunc: Any, method: str, inputs: list[Any], options: dict[str, Any]) -> Any:
    """As in `np.divide(a, b, out=np.zeros_like(a), where=b != 0)`."""
    if method != "__call__" or options.keys() != {"where", "out"}:
        raise InputError(
            "the option `where` can hold expressions only beside `out`. Use np.where(test, a, b)"
        )
    target = _writable(*options["out"])
    target[...] = where(options["where"], _on_arrays(ufunc, method, inputs, {}), target)
    return wrap(target)


def _writable(target: Any) -> Any:
    if not isinstance(target, np.ndarray) or target.dtype != object:
        raise InputError("an array of numbers cannot hold expressions: write a = a + b, not a += b")
    return np.asarray(target)


def _wrapped(found: Any, is_from_array: bool) -> Any:
    if type(found) in (tuple, list):
        return type(found)(_wrapped(item, is_from_array) for item in found)
    if is_from_array:
        return wrap(found)
    return wrap(found, StackedArray) if type(found) is np.ndarray else found


def _holds_array(items: Any) -> bool:
    return any(
        _holds_array(item) if isinstance(item, (list, tuple)) else type(item) is ExpressionArray
        for item in items
    )


def _full_name(ufunc: np.ufunc) -> str:
    return f"{'numpy' if getattr(np, ufunc.__name__, None) is ufunc else 'scipy.special'}.{ufunc.__name__}"


def _failure(call: str, error: Exception) -> InputError:
    """An option that ours lacks, or NumPy's own code failing on what is not a number."""
    if "unexpected keyword" in str(error):
        return located(
            InputError(f"{call} on expressions has no option {str(error).split()[-1]}: leave it out")
        )
    return located(InputError(unsupported(call)))
