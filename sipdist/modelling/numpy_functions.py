"""NumPy's functions, other than ufuncs, whose own code would fail on expressions or misread them.

One that returns NotImplemented leaves the call to NumPy.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from . import choices, complex_values, ufuncs
from .advice import unsupported
from .arrays import as_objects, holds_complex, map_elements, wrap
from .expressions import pi
from .logic import as_predicate
from .symbolic import Symbolic, upper

Function = Callable[..., Any]

RAW_FAILURES = (TypeError, AttributeError)  # how NumPy's code fails on objects that are not numbers


def _in(module: str, name: str) -> Function:
    return lambda *arguments, **options: getattr(upper(module), name)(*arguments, **options)


def _holds_symbols(values: Any) -> bool:
    if isinstance(values, (list, tuple)):
        return any(map(_holds_symbols, values))
    return any(isinstance(entry, Symbolic) for entry in as_objects(values).flat)


def _where(condition: Any, *branches: Any) -> Any:
    if not _holds_symbols(condition):
        return NotImplemented
    if len(branches) != 2:
        raise InputError(unsupported("numpy.nonzero"))
    return choices.where(condition, *branches)


def _piecewise(x: Any, condlist: Any, *rest: Any, **options: Any) -> Any:
    return choices.piecewise(x, condlist, *rest, **options) if _holds_symbols(condlist) else NotImplemented


def _angle(z: Any, deg: bool = False) -> Any:
    angles = map_elements(lambda entry: complex_values.angle(complex_values.as_complex(entry)), z)
    return angles * (180 / pi) if deg else angles


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if not holds_complex(x):
        return NotImplemented
    sizes = np.abs(x)
    if ord in (None, "fro") or (ord == 2 and (np.ndim(x) == 1 or isinstance(axis, int))):
        return np.sqrt(np.sum(sizes**2, axis=axis, keepdims=keepdims))
    return np.linalg.norm(sizes, ord, axis, keepdims)


def _polyval(p: Any, x: Any) -> Any:
    """In powers of an exponential, which stay exponentials. Horner's rule would rotate a box n times."""
    points = as_objects(x).flat
    if not all(isinstance(z, complex_values.ComplexExpression) and z.product.is_exponential for z in points):
        return NotImplemented
    return sum(c * wrap(as_objects(x)) ** n for n, c in enumerate(list(p)[::-1]))


def _nan_to_num(x: Any, *arguments: Any, **options: Any) -> Any:
    values = [complex_values.as_complex(entry) for entry in as_objects(x).flat]
    if any(value.guard is not None for value in values):
        raise InputError(unsupported("numpy.nan_to_num"))
    return NotImplemented


def _count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    if not _holds_symbols(a):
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
    "numpy.iscomplex": lambda x: np.imag(x) != 0,
    "numpy.polyval": _polyval,
    "numpy.sinc": _elementwise("sinc"),
    "numpy.interp": _in("splines", "interp"),
    "numpy.linalg.norm": _norm,
    **{
        f"numpy.linalg.{name}": _in("matrices", name)
        for name in ("solve", "inv", "det", "slogdet", "matrix_power")
    },
}
