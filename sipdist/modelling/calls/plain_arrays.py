"""Makes `.real` and `.imag` true of a plain NumPy array that holds complex expressions.

NumPy takes every array of objects to be real: its `.imag` is all zeros, and it offers no hook. So
`(1j * np.asarray(v)).imag <= 1` would silently be another model. Importing this module, as the first complex
expression does, wraps the two attributes of `ndarray`. Every other array gets NumPy's own answer.
"""

from __future__ import annotations

import ctypes
import gc
from typing import Any

import numpy as np

from ..complex_numbers.complex_values import is_complex
from ..symbolic import Symbolic
from .arrays import ExpressionArray, as_objects


def _wrapped(name: str) -> property:
    own = vars(np.ndarray)[name]

    def part(array: Any) -> Any:
        if array.dtype.kind == "O" and _holds_complex_expressions(as_objects(array)):
            return getattr(as_objects(array).view(ExpressionArray), name)
        return own.__get__(array)

    return property(part, own.__set__, doc=own.__doc__)


def _holds_complex_expressions(array: Any) -> bool:
    return any(isinstance(entry, Symbolic) for entry in array.flat) and any(map(is_complex, array.flat))


def _is_needed() -> bool:
    return bool(np.array([1j], dtype=object).imag[0] == 0)


if _is_needed():
    (_attributes,) = gc.get_referents(vars(np.ndarray))  # the dictionary behind the read-only view
    _attributes.update({name: _wrapped(name) for name in ("real", "imag")})
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(np.ndarray))
