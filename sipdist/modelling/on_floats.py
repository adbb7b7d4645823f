"""The operations that NumPy and SciPy lack, on floats and arrays of them. Nothing is proved of these."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special


def softplus(x: Any) -> Any:
    return np.logaddexp(0.0, x)


def chebyshev_t(degree: float, x: Any) -> Any:
    return special.eval_chebyt(int(degree), x)


def exprel_derivative(order: float, x: Any) -> Any:
    return special.hyp1f1(order + 1, order + 2, x) / (order + 1) if order else special.exprel(x)


def sinc_derivative(order: float, x: Any) -> Any:
    """By u S(k) + k S(k - 1) = sin(u + k pi / 2) with u = pi x, in the direction that damps errors."""
    order, u = int(order), np.pi * np.asarray(x, float)
    with np.errstate(all="ignore"):
        waves, upward, downward = (np.sin(u), np.cos(u), -np.sin(u), -np.cos(u)), 0.0 * u, 0.0 * u
        for k in range(order + 1):
            upward = (waves[k % 4] - k * upward) / u
        for k in range(3 * order + 20, order, -1):
            downward = (waves[k % 4] - u * downward) / k
    return np.pi**order * np.where(abs(u) > order + 1e-3, upward, downward)


def jinc_derivative(order: float, x: Any) -> Any:
    """It is J0 + J2, but far out those two cancel."""
    value = special.jvp(0, x, int(order)) + special.jvp(2, x, int(order))
    size = np.maximum(np.abs(x), 1.0)
    return value if order else np.where(size > 1, 2 * special.j1(size) / size, value)
