"""NumPy's functions along an axis whose own code wants floats, in terms of arithmetic, min and max."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import InputError
from ..functions import array
from .arrays import as_objects, holds_symbols, wrap

MOST_SORTED = 100  # the work grows with the square
MOST_TRANSFORMED = 1024


def sort(a: Any, axis: int | None = -1, **options: Any) -> Any:
    """By exchanges of neighbours, each a minimum and a maximum."""
    rows = np.moveaxis(array(np.ravel(a) if axis is None else a), axis or 0, 0)
    if len(rows) > MOST_SORTED:
        raise InputError(
            f"at most {MOST_SORTED} expressions can be sorted. For one end, use np.max or np.min"
        )
    for turn in range(len(rows)):
        low, high = rows[turn % 2 : -1 : 2], rows[turn % 2 + 1 :: 2]
        low[...], high[...] = np.minimum(low, high), np.maximum(low, high)
    return np.moveaxis(rows, 0, axis or 0)


def median(a: Any, axis: int | None = None) -> Any:
    if np.size(a) == 1:
        return NotImplemented
    rows = np.moveaxis(sort(a, axis), axis or 0, 0)
    half, is_odd = divmod(len(rows), 2)
    return rows[half] if is_odd else (rows[half - 1] + rows[half]) / 2


def average(a: Any, axis: int | None = None, weights: Any = None, **options: Any) -> Any:
    if not holds_symbols(weights) or options:
        return NotImplemented
    if np.shape(a) != np.shape(weights):
        a, axis = np.moveaxis(array(a), axis or 0, -1), -1
    return np.sum(array(a) * weights, axis) / np.sum(array(weights), axis)


def linspace(
    start: Any, stop: Any, num: int = 50, endpoint: bool = True, retstep: bool = False, *, axis: int = 0
) -> Any:
    if num < 2:
        return NotImplemented
    start, stop = np.broadcast_arrays(as_objects(start), as_objects(stop))
    steps = num - endpoint
    shares = array(range(num)).reshape((num,) + (1,) * start.ndim) / steps
    points = np.moveaxis((1 - shares) * wrap(start) + shares * wrap(stop), 0, axis)
    return (points, (wrap(stop) - wrap(start)) / steps) if retstep else points


def logspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True, base: Any = 10) -> Any:
    if num < 2:
        return NotImplemented
    start, stop, _ = np.broadcast_arrays(*map(as_objects, (start, stop, base)))
    return base ** linspace(start, stop, num, endpoint)


def geomspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    shares = np.linspace(0, 1, num, endpoint).reshape((num,) + (1,) * max(np.ndim(start), np.ndim(stop)))
    return start * (array(stop) / start) ** shares


def transform(function: Callable[..., Any]) -> Callable[..., Any]:
    """A linear function along one axis, by its matrix. That holds the doubles that NumPy gives."""

    def by_matrix(a: Any, n: int | None = None, axis: int = -1, norm: str | None = None) -> Any:
        if max(n or 0, np.shape(a)[axis]) > MOST_TRANSFORMED:
            raise InputError(f"at most {MOST_TRANSFORMED:,} expressions can be transformed")
        matrix = function(np.eye(np.shape(a)[axis]), n, norm=norm)
        return np.moveaxis(np.moveaxis(array(a), axis, -1) @ matrix, -1, axis)

    return by_matrix


def gradient(f: Any, *spacing: Any, axis: int | None = None, edge_order: Any = 1) -> Any:
    if holds_symbols(spacing) or (axis is None and np.ndim(f) != 1):
        raise InputError("np.gradient of expressions needs one axis and a spacing of numbers. Or use np.diff")
    rows = np.moveaxis(array(f), axis or 0, 0)
    count = len(rows)
    # A result uses at most three neighbours, so one probe finds the weights of every third entry.
    probes = np.arange(count)[:, None] % 3 == np.arange(3)
    weights = np.gradient(1.0 * probes, *spacing, axis=0, edge_order=edge_order)
    slopes = np.empty_like(rows)
    for place in range(count):
        first = max(0, min(place - 1, count - 3))
        near = range(first, min(first + 3, count))
        slopes[place] = sum(weight * rows[k] for k in near if (weight := weights[place, k % 3]))
    return np.moveaxis(slopes, 0, axis or 0)
