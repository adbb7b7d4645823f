"""NumPy arrays of expressions, whose comparisons give arrays of constraints."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ...errors import InputError
from ..complex_numbers.complex_values import as_complex, is_complex
from ..refusing.blind_calls import check_conversion
from ..refusing.refusals import refusal
from ..symbolic import Predicate, Symbolic, upper
from ..terms import Term
from .logic import as_predicate
from .ufuncs import as_value


class ExpressionArray(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of expressions or conditions that keeps its kind through NumPy's functions."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return upper("calls.dispatch").call_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return upper("calls.dispatch").call_function(function, arguments, options)

    @property  # type: ignore[misc]
    def __class__(self) -> type[Self]:
        """SciPy does not hand its calls over, but it asks what kind of array it has."""
        check_conversion(sys._getframe(1))
        return type(self)

    def __bool__(self) -> bool:
        return bool(self.flat[0]) if self.size else False  # raises the element's own error

    def __getitem__(self, index: Any) -> Any:
        try:
            return super().__getitem__(index)
        except IndexError:
            _check_index(index)
            raise

    def __setitem__(self, index: Any, value: Any) -> None:
        try:
            super().__setitem__(index, value)
        except IndexError:
            _check_index(index)
            raise

    @property  # type: ignore[misc]
    def real(self) -> Any:
        return map_elements(lambda entry: entry.real, self) if holds_complex(self) else self

    @property  # type: ignore[misc]
    def imag(self) -> Any:
        return map_elements(_imaginary_part, self)

    def astype(self, dtype: Any, *arguments: Any, **options: Any) -> Any:
        """Expressions stay as they are. Conditions become 1 or 0."""
        kind = np.dtype(dtype).kind
        moves = (
            entry.holds if isinstance(entry, Term) else isinstance(entry, Symbolic) for entry in self.flat
        )
        if kind not in "bfciu" or not any(moves):
            return super().astype(dtype, *arguments, **options)
        if kind == "b":
            return map_elements(as_predicate, self)
        if kind in "iu" and not all(isinstance(entry, (Predicate, int)) for entry in self.flat):
            raise refusal("an expression cannot be rounded to a whole number. For a few steps, use np.select")
        if kind == "f" and holds_complex(self):
            raise refusal("a complex value is not a float. Take its abs, .real, .imag or np.angle")
        return map_elements(as_complex if kind == "c" else as_value, self)

    def __repr__(self) -> str:
        return np.array2string(np.asarray(self), separator=", ")

    __str__ = __repr__


class StackedArray(ExpressionArray):
    """What NumPy's functions make of single expressions and numbers, as `np.hstack([x, 0.1])` does.

    Arithmetic among its numbers is Python's, as in a plain array, and so rounds.
    """


def map_elements(function: Callable[..., Any], *arguments: Any) -> Any:
    return wrap(np.frompyfunc(function, len(arguments), 1)(*map(as_objects, arguments)))


def attribute_of_scalar(value: Symbolic, name: str) -> Any:
    """As that of an array with no axes, but any such array that comes of it gives way to its entry."""

    def entry(found: Any) -> Any:
        return found[()] if isinstance(found, np.ndarray) and not found.ndim else found

    found = getattr(wrap(as_objects(value)), name)
    return (lambda *given, **options: entry(found(*given, **options))) if callable(found) else entry(found)


def holds_symbols(values: Any) -> bool:
    if isinstance(values, (list, tuple)):
        return any(map(holds_symbols, values))
    if isinstance(values, np.ndarray):
        return values.dtype == object and any(isinstance(entry, Symbolic) for entry in values.flat)
    return isinstance(values, Symbolic)


def holds_complex(values: Any) -> bool:
    return any(map(is_complex, as_objects(values).flat))


def common_shape(name: str, low: Any, high: Any) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(as_objects(low).shape, as_objects(high).shape)
    except ValueError:
        raise InputError(f"the two ends of the range of {name} differ in size") from None


def broadcast_ends(name: str, low: Any, high: Any, shape: tuple[int, ...]) -> list[tuple[Any, Any]]:
    """Each element's pair of ends, row by row; a single pair if all elements share it."""
    ends = as_objects(low), as_objects(high)
    if not ends[0].shape and not ends[1].shape:
        return [(ends[0].item(), ends[1].item())]
    try:
        return list(zip(*(np.broadcast_to(end, shape).flat for end in ends), strict=True))
    except ValueError:
        raise InputError(f"the ends of the range of {name} do not fit its size, {shape}") from None


def as_objects(value: Any) -> Any:
    """A plain array of objects."""
    return np.asarray(bool(value) if isinstance(value, np.bool_) else value, dtype=object)


def wrap(value: Any, kind: type[ExpressionArray] = ExpressionArray) -> Any:
    is_objects = isinstance(value, np.ndarray) and value.dtype == object
    return value.view(kind) if is_objects else value


def _imaginary_part(entry: Any) -> Any:
    z = as_complex(entry)
    return z.imag if is_complex(entry) or z.guard is not None else 0


def _check_index(index: Any) -> None:
    if holds_symbols(index):
        raise refusal(
            "an index or a mask cannot hold expressions. In place of a[test] = b, "
            "write a = np.where(test, b, a)"
        ) from None
