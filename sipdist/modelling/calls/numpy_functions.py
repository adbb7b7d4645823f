"""NumPy's functions, other than ufuncs, whose own code would fail on expressions or misread them.

One that returns NotImplemented leaves the call to NumPy.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import InputError
from ..complex_numbers import complex_values
from ..complex_numbers.pairs import is_exactly
from ..functions import array
from ..refusing.advice import unsupported
from ..symbolic import Symbolic, upper
from . import choices, sequences, ufuncs
from .arrays import as_objects, holds_complex, holds_symbols, map_elements, wrap
from .logic import as_predicate

Function = Callable[..., Any]


def _in(module: str, name: str) -> Function:
    return lambda *arguments, **options: getattr(upper(module), name)(*arguments, **options)


def _where(condition: Any, *branches: Any) -> Any:
    if not holds_symbols(condition):
        return NotImplemented
    if len(branches) != 2:
        raise InputError(unsupported("numpy.nonzero"))
    return choices.where(condition, *branches)


def _piecewise(x: Any, condlist: Any, *rest: Any, **options: Any) -> Any:
    return choices.piecewise(x, condlist, *rest, **options) if holds_symbols(condlist) else NotImplemented


def _angle(z: Any, deg: bool = False) -> Any:
    angles = map_elements(lambda entry: complex_values.angle(complex_values.as_complex(entry)), z)
    return angles * (180 / np.pi) if deg else angles


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    is_of_vectors = np.ndim(x) == 1 or isinstance(axis, int)
    if ord in (np.inf, -np.inf) and is_of_vectors:
        return (np.max if ord > 0 else np.min)(np.abs(x), axis=axis, keepdims=keepdims)
    if ord in (1, np.inf) and np.ndim(x) == 2 and axis is None:
        return np.max(np.sum(np.abs(x), axis=0 if ord == 1 else 1, keepdims=keepdims), keepdims=keepdims)
    if ord in (2, -2, "nuc") and not is_of_vectors:
        raise InputError(unsupported("numpy.linalg.svd"))
    if not holds_complex(x):
        return NotImplemented
    if ord in (None, 2, "fro"):
        return np.sqrt(np.sum(np.abs(x) ** 2, axis=axis, keepdims=keepdims))
    return np.linalg.norm(np.abs(x), ord, axis, keepdims)


def _correlate(a: Any, v: Any, mode: str = "valid") -> Any:
    """NumPy's own does not conjugate objects."""
    if not (holds_complex(a) or holds_complex(v)):
        return NotImplemented
    if len(a) < len(v):
        return np.conj(_correlate(v, a, mode))[::-1]
    return np.convolve(array(a), np.conj(array(v))[::-1], mode)  # type: ignore[call-overload]


def _like(function: Any, kinds: str = "fc") -> Function:
    """An array that is to be filled must be able to hold expressions, whatever type is asked for."""

    def like(a: Any, *arguments: Any, dtype: Any = None, **options: Any) -> Any:
        kind = np.dtype(dtype).kind if dtype is not None else "c" if holds_complex(a) else "O"
        if kind not in kinds:
            return NotImplemented
        if kind == "c":
            return wrap(as_objects(function(as_objects(a), *arguments, **options) + 0j))
        return function(a, *arguments, **options)

    return like


def _polyval(p: Any, x: Any) -> Any:
    """In powers of an exponential, which stay exponentials. Horner's rule would rotate a box n times."""
    points = as_objects(x).flat
    if not all(isinstance(z, complex_values.ComplexExpression) and z.product.is_exponential for z in points):
        return NotImplemented
    return sum(c * wrap(as_objects(x)) ** n for n, c in enumerate(list(p)[::-1]))


def _polymul(a1: Any, a2: Any) -> Any:
    first, second = (array(a) if holds_symbols(a) else np.poly1d(a).coeffs for a in (a1, a2))
    return np.convolve(first, second)


def _nan_to_num(x: Any, *arguments: Any, **options: Any) -> Any:
    values = [complex_values.as_complex(entry) for entry in as_objects(x).flat]
    if any(value.guard is not None for value in values):
        raise InputError(unsupported("numpy.nan_to_num"))
    return NotImplemented


def _real_if_close(a: Any, tol: float = 100) -> Any:
    """Only an imaginary part that cancels as it is written is known to be small."""
    if not holds_complex(a):
        return NotImplemented
    is_real = all(is_exactly(complex_values.as_complex(z).parts[1], 0) for z in as_objects(a).flat)
    return np.real(a) if is_real else a


def _count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    if not holds_symbols(a):
        return NotImplemented
    return np.sum(wrap(as_objects(map_elements(as_predicate, a))), axis=axis, keepdims=keepdims)


def _elementwise(name: str) -> Function:
    return lambda x: map_elements(ufuncs.on_scalars(name), x)


OURS: dict[str, Function] = {
    "numpy.where": _where,
    "numpy.select": choices.select,
    "numpy.piecewise": _piecewise,
    "numpy.count_nonzero": _count_nonzero,
    "numpy.nan_to_num": _nan_to_num,
    "numpy.angle": _angle,
    "numpy.iscomplexobj": holds_complex,
    "numpy.isrealobj": lambda x: not holds_complex(x),
    "numpy.iscomplex": lambda x: np.imag(x) != 0 if holds_complex(x) else np.zeros(np.shape(x), bool)[()],
    "numpy.isreal": lambda x: np.imag(x) == 0 if holds_complex(x) else np.ones(np.shape(x), bool)[()],
    "numpy.polyval": _polyval,
    "numpy.sinc": _elementwise("sinc"),
    "numpy.interp": _in("interpolation.splines", "interp"),
    "numpy.polymul": _polymul,
    "numpy.correlate": _correlate,
    "numpy.zeros_like": _like(np.zeros_like),
    "numpy.empty_like": _like(np.zeros_like),
    "numpy.ones_like": _like(np.ones_like, kinds="c"),
    "numpy.flip": lambda m, axis=None: (
        np.flip(as_objects(m), axis) if isinstance(m, Symbolic) else NotImplemented
    ),
    "numpy.real_if_close": _real_if_close,
    "numpy.sort": sequences.sort,
    "numpy.median": sequences.median,
    "numpy.average": sequences.average,
    "numpy.gradient": sequences.gradient,
    "numpy.linspace": sequences.linspace,
    "numpy.logspace": sequences.logspace,
    "numpy.geomspace": sequences.geomspace,
    "numpy.fft.fft": sequences.transform(np.fft.fft),
    "numpy.fft.ifft": sequences.transform(np.fft.ifft),
    "numpy.fft.rfft": sequences.transform(np.fft.rfft),
    "numpy.linalg.norm": _norm,
    **{
        f"numpy.linalg.{name}": _in("matrices.linalg", name)
        for name in ("solve", "inv", "det", "slogdet", "matrix_power")
    },
}
