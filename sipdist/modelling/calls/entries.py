"""The values of what users write, be it real, complex or a condition, from those of real expressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..complex_numbers.complex_values import as_complex, is_complex
from ..expressions import Expression, as_real
from ..symbolic import Predicate
from .arrays import as_objects


def evaluated(item: Any, evaluate: Callable[[list[Expression]], Sequence[float]]) -> Any:
    """A float, complex or bool, or an array of the item's shape. An undefined condition is false."""
    items = as_objects(item)
    if any(map(is_complex, items.flat)):
        roots = [part for z in map(as_complex, items.flat) for part in (z.real, z.imag)]
        return _shaped(np.array(evaluate(roots), dtype=float).view(complex), items.shape)
    values = np.array(evaluate([as_real(entry) for entry in items.flat]), dtype=float)
    if items.size and all(isinstance(entry, Predicate) for entry in items.flat):
        return _shaped(values == 1, items.shape)
    return _shaped(values, items.shape)


def _shaped(values: Any, shape: tuple[int, ...]) -> Any:
    return values.reshape(shape) if shape else values.item()
