"""Expressions on NumPy arrays, and sample points of the parameter set."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..modelling.expressions import Expression
from ..modelling.model import Model
from ..modelling.ranges import Symbol
from ..modelling.terms import topological
from ..modelling.unbounded.twin import bounded
from ..nodes.operations import Op

Floats = NDArray[np.float64]
Values = Sequence[Any]  # a number or an array for each symbol; the arrays broadcast

_OVERSAMPLING = 50  # with restrictions; more find a smaller set, and take longer
_OVERHANG = 0.25  # of a range, drawn beyond each end and clipped onto it
_NEWTON_STEPS = 20  # toward the surface of an equality
_DIFFERENCE_STEP = 1e-7  # of a range, for a slope
_ON_SURFACE = 1e-6


def evaluate(expression: Expression, x: Values, y: Values) -> Any:
    """NaN where it is not defined."""
    nodes = topological([expression])
    uses = Counter(operand for node in nodes for operand in node.operands)
    values: dict[Expression, Any] = {}
    for node in nodes:
        if node.operands:
            values[node] = _apply(node, [values[operand] for operand in node.operands])
            for operand in node.operands:
                uses[operand] -= 1
                if not uses[operand]:
                    del values[operand]  # a large model would fill the memory
        elif node.operation is Op.CONSTANT:
            values[node] = node.estimate
        else:
            values[node] = (x if node.operation is Op.VARIABLE else y)[node.payload.index]
    return np.where(np.isfinite(values[expression]), values[expression], np.nan)


def _apply(node: Expression, operands: list[Any]) -> Any:
    first, last = operands[0], operands[-1]
    if node.operation is Op.CONDITIONAL:
        return np.where(first <= 0, operands[1], np.where(first > 0, last, np.nan))
    if node.operation is Op.TABLE:
        return node.payload.rounded(first)
    if node.operation is Op.RECIPROCAL:
        return np.reciprocal(first, dtype=float)
    if node.is_whole_power:
        is_defined = np.abs(first) > (0 if node.payload < 0 else -1)
        return np.where(is_defined, np.power(first, float(node.payload)), np.nan)
    if node.operation is Op.ATAN2:
        operands = [first + 0.0, last]  # NumPy takes -0.0 to lie below the cut
    row = node.operation.row
    value = row.load_ufunc()(*operands)
    return np.where(_is_defined(node.operation, operands), value, np.nan) if row.is_partial else value


def _is_defined(operation: Op, operands: list[Any]) -> Any:
    """Where it is not, NumPy may give a number, or an infinity that a later step could hide."""
    if operation is Op.POW:
        base, exponent = operands
        return ((base > 0) & ~np.isnan(exponent)) | ((base == 0) & (exponent > 0))
    if not (holes := operation.row.holes):
        return operation.row.domain.holds(operands[0])
    through = Op[holes.through].row.load_ufunc() if holes.through else np.asarray
    return reduce(np.logical_or, (through(operands[place]) != 0 for place in holes.operands))


def parameters_of(*expressions: Expression) -> list[Symbol]:
    """Those that can move."""
    found = (node.payload for node in topological(expressions) if node.operation is Op.PARAMETER)
    return sorted((symbol for symbol in found if symbol.fixed is None), key=lambda symbol: symbol.index)


def spread(symbol: Symbol, shares: Any) -> Any:
    """The places at these shares of the way through the symbol's range."""
    low, high = symbol.inner
    return np.clip(low * (1 - shares) + high * shares, low, high)


def sample_parameters(model: Model, count: int) -> Floats:
    """(parameters, at most count): points of the set, many of them on the faces of its box."""
    twin = bounded(model)
    y = _sample_coordinates(twin.model, count)
    for point in y.T if twin.charts else ():
        named = {symbol.name: u for symbol, u in zip(model.parameters, point, strict=True)}
        point[:] = [*twin.parameters(named).values()]
    return y


def _sample_coordinates(model: Model, count: int) -> Floats:
    random = np.random.default_rng(0)
    total = count * (_OVERSAMPLING if model.restrictions else 1)
    places = np.linspace(-_OVERHANG, 1 + _OVERHANG, total).clip(0, 1)
    shares = [random.permutation(places) for _ in model.parameters]
    y = np.array([spread(symbol, row) for symbol, row in zip(model.parameters, shares, strict=True)])
    y, inside = y.reshape(-1, total), np.ones(total, dtype=bool)
    for _ in range(_NEWTON_STEPS):
        for restriction in model.restrictions:
            if restriction.is_equality:
                y = _toward_surface(model, restriction.expression, y)
    for restriction in model.restrictions:
        value = evaluate(restriction.expression, [], list(y))
        inside &= np.abs(value) <= _ON_SURFACE if restriction.is_equality else value <= 0
    return y[:, inside][:, :count]


def _toward_surface(model: Model, expression: Expression, y: Floats) -> Floats:
    """One Newton step along the gradient."""
    value, slopes = evaluate(expression, [], list(y)), np.zeros_like(y)
    for symbol in parameters_of(expression):
        moved, step = list(y), _DIFFERENCE_STEP * (symbol.outer[1] - symbol.outer[0])
        moved[symbol.index] = y[symbol.index] + step
        slopes[symbol.index] = (evaluate(expression, [], moved) - value) / step
    ends = np.array([symbol.inner for symbol in model.parameters])
    return np.asarray(np.clip(y - slopes * value / (slopes**2).sum(axis=0), ends[:, :1], ends[:, 1:]))
