"""A model's bounded twin, in which each unbounded parameter w gives way to a coordinate u of finite range.

w = m(u) / v(u), where v falls to zero at each infinite end. That end of u is a constant of which only an
enclosure is known, and which reaches the zero of v. So a proof over the outer range holds for every w, and
each sample from the inner range is a true w. The twin has the same feasible points and the same objective.
"""

from __future__ import annotations

import copy
import math
from fractions import Fraction
from typing import NamedTuple

from ..nodes.operations import Op
from .constants import Constant
from .construction import apply, rebuilt
from .expressions import Constraint, Expression, as_expression, leaf
from .model import Model
from .ranges import Symbol, make_range
from .terms import PARAMETERS, exact_value, topological

_LEAST_GAP = 2.0**-100  # between a sample and an infinite end, where the doubles allow
_TAIL_BITS = 10  # a constraint is scaled only where its powers of w have grown or shrunk by this many bits


class Chart(NamedTuple):
    """From a coordinate to the parameter as the user declared it."""

    symbol: Symbol
    scale: float

    def value(self, u: float) -> float:
        """Finite, and inside the range."""
        low, high = self.symbol.inner
        if self.symbol.lower is None and self.symbol.upper is None:
            return self.scale * u / max((1 - u) * (1 + u), 2.0**-52)
        distance = self.scale * (1 - u) / max(u, _LEAST_GAP)
        return low + distance if self.symbol.upper is None else high - distance


class Bounded(NamedTuple):
    model: Model
    charts: dict[str, Chart]  # by the parameter's name
    fading: set[str]  # labels of the constraints that tend to zero: no bound on their twins is one below zero
    origins: dict[Expression, Expression]

    def as_written(self, term: Expression) -> Expression:
        """The user's term whose domain this one has."""
        while term in self.origins:
            term = self.origins[term]
        return term

    def parameters(self, coordinates: dict[str, float]) -> dict[str, float]:
        return {
            name: self.charts[name].value(u) if name in self.charts else u for name, u in coordinates.items()
        }


def bounded(model: Model) -> Bounded:
    """The model itself, if all its parameters have finite ranges."""
    if not any(map(_is_unbounded, model.parameters)):
        return Bounded(model, {}, set(), {})
    twin = Bounded(copy.copy(model), {}, set(), {})
    if model.restrictions:
        _take_implied_ranges(twin.model)
    for symbol in [*filter(_is_unbounded, twin.model.parameters)]:
        _take_coordinate(twin, symbol)
    return twin


def _is_unbounded(symbol: Symbol) -> bool:
    return symbol.lower is None or symbol.upper is None


def _roots(model: Model) -> list[Expression]:
    objectives = [] if model.objective is None else [model.objective]
    return [*objectives, *(c.expression for c in (*model.constraints, *model.restrictions))]


def _redeclared(model: Model, symbol: Symbol, lower: Expression | None, upper: Expression | None) -> Symbol:
    model.parameters[symbol.index] = Symbol(symbol.name, symbol.index, *make_range(symbol.name, lower, upper))
    return model.parameters[symbol.index]


def _take_implied_ranges(model: Model) -> None:
    """The set lies within them, so it stays the same."""
    from .implied_ranges import implied_ranges  # mpmath is slow to import

    symbols = {}
    for symbol, values in implied_ranges(model.restrictions).items():
        ends = zip((symbol.lower, symbol.upper), (values.low_float, values.high_float), (-1, 1), strict=True)
        found = [_with_room(implied, side) if own is None else own for own, implied, side in ends]
        if _is_unbounded(symbol) and all(end is not None for end in found):
            symbols[symbol] = _redeclared(model, symbol, *found)
    new: dict[Expression, Expression] = {}
    for node in topological(_roots(model)):
        if node.operation is Op.PARAMETER and node.payload in symbols:
            new[node] = Expression(Op.PARAMETER, (), symbols[node.payload], PARAMETERS, node.owner)
        elif not new.keys().isdisjoint(node.operands):
            new[node] = rebuilt(node, [new.get(operand, operand) for operand in node.operands])
    model.objective = None if model.objective is None else new.get(model.objective, model.objective)
    for family in model.constraints, model.restrictions:
        family[:] = (Constraint(new.get(c.expression, c.expression), c.is_equality, c.label) for c in family)


def _with_room(end: float, side: int) -> Expression | None:
    """Strictly beyond it, so that the range is never one number or empty."""
    return as_expression(end + side * max(abs(end) * 2.0**-20, _LEAST_GAP)) if abs(end) < 1e300 else None


def _take_coordinate(twin: Bounded, symbol: Symbol) -> None:
    from .homogenizing import Homogenizer
    from .orders import Orders

    model, nodes = twin.model, topological(_roots(twin.model))
    orders, end = Orders(nodes, symbol), symbol.upper if symbol.lower is None else symbol.lower
    distance = max(symbol.outer[0], -symbol.outer[1], 0.0)  # of the range from zero
    scale = max(orders.scale, math.ldexp(0.5, math.frexp(distance)[1]) if distance else 0.0)
    twin.charts[symbol.name] = Chart(symbol, scale)
    owner = next((node.owner for node in nodes if node.holds), None)
    if end is None:
        last = math.nextafter(1, 0)
        own = _redeclared(model, symbol, _unknown(-1.0, -last), _unknown(last, 1.0))
        u = Expression(Op.PARAMETER, (), own, PARAMETERS, owner)
        m, v = scale * u, 1 - u**2
    else:
        own = _redeclared(model, symbol, _unknown(0.0, _LEAST_GAP), as_expression(1))
        v = Expression(Op.PARAMETER, (), own, PARAMETERS, owner)
        m = (scale if symbol.upper is None else -scale) * (1 - v)
        m = m if exact_value(end) == 0 else m + end * v
    homogenizer = Homogenizer(orders, m, v)

    def rewritten(constraint: Constraint, only_sign_counts: bool) -> Constraint:
        """Far out it is scaled to a finite size. So one that tends to zero has a margin all the same."""
        order = orders.of[constraint.expression]
        power = order.power if only_sign_counts and order.exponential >= 0 else Fraction(0)
        expression = homogenizer.scaled(constraint.expression, power)
        if power:
            tail = as_expression(2.0 ** -min(math.ceil(_TAIL_BITS / abs(power)), _TAIL_BITS))
            expression = expression * apply(Op.MAX, v, tail) ** -power
            twin.fading.update([constraint.label] if power < 0 else [])
        return Constraint(expression, constraint.is_equality, constraint.label)

    model.objective = None if model.objective is None else homogenizer.scaled(model.objective, Fraction(0))
    model.constraints[:] = (rewritten(c, not c.is_equality) for c in model.constraints)
    model.restrictions[:] = (rewritten(c, True) for c in model.restrictions)
    twin.origins.update(homogenizer.origins)


def _unknown(low: float, high: float) -> Expression:
    return leaf(Constant.from_interval(low, high))
