"""Measures how long a model takes to build, and to lower, in the usual spellings.

    python benchmarks/building.py [SPELLING...] [--terms 10000 100000]

The times are CPU seconds. Ten times the terms should take about ten times as long.
"""

from __future__ import annotations

import argparse
import copy
import gc
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from runs import table

import sipdist as sd
from sipdist.lowering.programs import lower

WIDTH = 100  # variables in a row, and in all


def in_a_loop(model: sd.Model, x: Any, y: Any, c: Any) -> None:
    total = 0
    for k, weight in enumerate(c):
        total += weight * x[k % WIDTH] * y
    model.require(total <= 1)


def one_by_one(model: sd.Model, x: Any, y: Any, c: Any) -> None:
    for k, weight in enumerate(c):
        model.require(weight * x[k % WIDTH] <= 1 + y, name="row")


def step_by_step(model: sd.Model, x: Any, y: Any, c: Any) -> None:
    """Each constraint holds all the terms before it."""
    state = x[0]
    for k, weight in enumerate(c):
        state = state + weight * x[k % WIDTH]
        if k % 10 == 0:
            model.require(state <= 1)


def in_a_copy(model: sd.Model, x: Any, y: Any, c: Any) -> None:
    copy.copy(model).variable("another")
    step_by_step(model, x, y, c)


def complex_steps(model: sd.Model, x: Any, y: Any, c: Any) -> None:
    state = 1j / (2 + x[0])
    for k, weight in enumerate(c):
        state = state + 1j * weight * x[k % WIDTH]
        if k % 10 == 0:
            model.require(state.imag <= 1)


def many_variables(model: sd.Model, x: Any, y: Any, c: Any) -> None:
    model.require(model.variable("v", -c, c).sum() <= 1)


def spread(x: Any, c: Any) -> Any:
    return np.resize(x, len(c))


SPELLINGS: dict[str, Callable[[sd.Model, Any, Any, Any], None]] = {
    "sum": lambda m, x, y, c: m.require(sum(w * v for w, v in zip(c, spread(x, c), strict=True)) <= y),
    "np.sum": lambda m, x, y, c: m.require(np.sum(c * spread(x, c)) <= y),
    "matrix": lambda m, x, y, c: m.require(c.reshape(-1, WIDTH) @ x <= y),
    "cosines": lambda m, x, y, c: m.require(np.cos(c * y) @ spread(x, c) <= 1),
    "loop": in_a_loop,
    "require": one_by_one,
    "steps": step_by_step,
    "copy": in_a_copy,
    "variables": many_variables,
    "limits": lambda m, x, y, c: m.require(spread(x, c) <= np.where(c < 1, c, np.inf)),
    "complex": lambda m, x, y, c: m.require(abs(np.exp(1j * c * y) @ spread(x, c)) <= 1),
    "fractions": lambda m, x, y, c: m.require(abs(np.sum(spread(x, c) / (c + 1j * y))) <= 1),
    "complex-steps": complex_steps,
    "where": lambda m, x, y, c: m.require(np.where(y > c, spread(x, c), 0).sum() <= 1),
    "all": lambda m, x, y, c: m.require(np.where(np.all(spread(x, c) < c), y, x[0]) <= 1),
}


def measure(spelling: str, terms: int, lowers: bool) -> str:
    weights = np.random.default_rng(0).uniform(0.5, 1.5, terms)
    gc.collect()
    start = time.process_time()
    model = sd.Model()
    x, y = model.variable("x", -1, 1, size=WIDTH), model.parameter("y", 0, 1)
    SPELLINGS[spelling](model, x, y, weights)
    model.minimize(x[0])
    built = time.process_time()
    if not lowers:
        return f"{built - start:.2f}"
    lower(model, eq_tol=1e-8)
    return f"{built - start:.2f} + {time.process_time() - built:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("spellings", nargs="*", metavar="SPELLING", help=f"of {', '.join(SPELLINGS)}")
    parser.add_argument("--terms", nargs="+", type=int, default=[10_000, 100_000], help="multiples of 100")
    parser.add_argument("--lower", action="store_true", help="also time the lowering")
    options = parser.parse_args()
    rows = [
        [name, *(measure(name, terms, options.lower) for terms in options.terms)]
        for name in options.spellings or SPELLINGS
    ]
    print(table(["Spelling", *(f"{terms:,} terms" for terms in options.terms)], rows))


if __name__ == "__main__":
    main()
