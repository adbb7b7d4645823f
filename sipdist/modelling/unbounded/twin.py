"""A model's bounded twin, in which each unbounded parameter w gives way to a coordinate u of finite range.

Each `Chart` reaches all of its parameter's range, and samples only true values. So the twin has the same
feasible points and the same objective.
"""

from __future__ import annotations

import copy
import math
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import NamedTuple

from ...errors import InputError
from ...nodes.operations import Op
from ..construction import apply, conditional, rebuilt
from ..contents import roots_of
from ..expressions import Constraint, Expression, as_expression
from ..model import Model
from ..ranges import Symbol, make_range
from ..terms import PARAMETERS, topological
from .charts import Chart, chart_for

_MOST_SHARING = 8  # with more unbounded parameters, none shares its v
_MOST_LOG = 200  # of a factor, so that it stays a double
_TAIL_BITS = 10  # a constraint is scaled only where its powers of w have grown or shrunk by this many bits


class _Scaling(NamedTuple):
    group: list[str]
    tail: float  # the v below which it applies
    power: float


class Bounded(NamedTuple):
    model: Model
    charts: dict[str, Chart]  # by the parameter's name
    origins: dict[Expression, Expression]
    scalings: dict[str, list[_Scaling]]  # by the constraint's label

    @property
    def fading(self) -> set[str]:
        """Labels of the constraints that tend to zero: no bound on their twins is one below zero."""
        return {label for label, own in self.scalings.items() if any(each.power < 0 for each in own)}

    def factor(self, label: str, coordinates: dict[str, float]) -> float:
        """The twin's constraint over the user's. It is 1 but in a far tail."""
        total = 1.0
        for group, tail, power in self.scalings.get(label, ()):
            v = math.prod(self.charts[name].gap(coordinates[name]) for name in group if name in coordinates)
            total *= math.exp(
                max(-_MOST_LOG, min(power * math.log(max(min(v / tail, 1), 1e-300)), _MOST_LOG))
            )
        return total

    def as_written(self, term: Expression) -> Expression:
        """The user's term whose domain this one has."""
        while term in self.origins:
            term = self.origins[term]
        return term

    def parameters(self, coordinates: dict[str, float]) -> dict[str, float]:
        """The user's values at a point of the twin."""
        found = dict(coordinates)
        for name in self.charts.keys() & found.keys():
            others = (other for other in self.charts[name].group if other != name and other in found)
            gaps = (self.charts[other].gap(coordinates[other]) for other in others)
            found[name] = self.charts[name].value(coordinates[name], math.prod(gaps))
        return found


def bounded(model: Model) -> Bounded:
    """The model itself, if all its parameters have finite ranges."""
    if not any(map(_is_unbounded, model.parameters)):
        return Bounded(model, {}, {}, {})
    twin = Bounded(copy.copy(model), {}, {}, {})
    if model.restrictions:
        _take_implied_ranges(twin.model)
    for group in _groups(twin.model):
        if len(group) == 1:
            _cancel(twin, group)
        _take_coordinates(twin, group)
    return twin


def _is_unbounded(symbol: Symbol) -> bool:
    return symbol.lower is None or symbol.upper is None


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
    for node in topological(roots_of(model)):
        if node.operation is Op.PARAMETER and node.payload in symbols:
            new[node] = Expression(Op.PARAMETER, (), symbols[node.payload], PARAMETERS, node.owner)
        elif not new.keys().isdisjoint(node.operands):
            new[node] = rebuilt(node, [new.get(operand, operand) for operand in node.operands])
    _replace_roots(model, new)


def _replace_roots(model: Model, new: dict[Expression, Expression]) -> None:
    model.objective = None if model.objective is None else new.get(model.objective, model.objective)
    for family in model.constraints, model.restrictions:
        family[:] = (Constraint(new.get(c.expression, c.expression), c.is_equality, c.label) for c in family)


def _with_room(end: float, side: int) -> Expression | None:
    """Strictly beyond it, so that the range is never one number or empty."""
    return as_expression(end + side * max(abs(end), 1e-30) * 2.0**-20) if abs(end) < 1e300 else None


def _groups(model: Model) -> list[list[Symbol]]:
    """Parameters that grow in different summands share one v: apart, they would give 0 / 0 at a corner."""
    from .orders import Orders

    symbols, nodes = [*filter(_is_unbounded, model.parameters)], topological(roots_of(model))
    if not 1 < len(symbols) <= _MOST_SHARING:
        return [[symbol] for symbol in symbols]
    orders, groups = {s: Orders(nodes, [s]).sides[0] for s in symbols}, {s: frozenset([s]) for s in symbols}
    for node in (node for node in nodes if node.operation in (Op.ADD, Op.SUB)):
        first, second = ({s for s in symbols if orders[s][term].grows} for term in node.operands)
        if first and second and first != second:
            joint = frozenset[Symbol]().union(*(groups[symbol] for symbol in first | second))
            groups.update(dict.fromkeys(joint, joint))
    return [[s for s in symbols if s in group] for group in dict.fromkeys(groups.values())]


def _cancel(twin: Bounded, symbols: list[Symbol]) -> None:
    """Only where it is needed, and with a form for each side of a whole line."""
    from .cancelling import Canceller
    from .orders import Orders

    orders, new = Orders(topological(roots_of(twin.model)), symbols), {}
    scale = orders.scale
    for root in roots_of(twin.model) if orders.doubtful else ():
        if orders.doubtful.isdisjoint(nodes := topological([root])):
            continue
        w = next(node for node in nodes if node.payload is symbols[0])
        with suppress(InputError):  # multiplied out, a constant or an exponent may be too large
            sides = [
                Canceller(nodes, orders, side, w, 1 + (w / scale) ** 2) for side in range(len(orders.sides))
            ]
            forms = [side.whole(root) for side in sides]
            new[root] = conditional(-w, *forms) if forms[1:] else forms[0]
            if new[root].holds != root.holds:  # all of a symbol has cancelled
                new[root] += reduce(add, (0 * node for node in nodes if node.holds and not node.operands))
            twin.origins.update(pair for side in sides for pair in side.origins.items())
    _replace_roots(twin.model, new)


def _take_coordinates(twin: Bounded, symbols: list[Symbol]) -> None:
    from .homogenizing import Homogenizer
    from .orders import Orders

    model, nodes = twin.model, topological(roots_of(twin.model))
    orders, owner = Orders(nodes, symbols), next((node.owner for node in nodes if node.holds), None)
    charts = [
        chart_for(symbol, Orders(nodes, [symbol]).scale if symbols[1:] else orders.scale, symbols)
        for symbol in symbols
    ]
    twin.charts.update((chart.symbol.name, chart) for chart in charts)
    leaves = {
        chart: Expression(
            Op.PARAMETER, (), _redeclared(model, chart.symbol, *chart.ends()), PARAMETERS, owner
        )
        for chart in charts
    }
    v = reduce(mul, (chart.gap(u) for chart, u in leaves.items()))
    numerators = {chart.symbol: chart.numerator(u, v) for chart, u in leaves.items()}
    sides = [Homogenizer(orders, side, numerators, v) for side in range(len(orders.sides))]

    def scaled(root: Expression, power: Fraction) -> Expression:
        """A whole line gets a form for each side, if the two differ."""
        first, last = orders.sides[0], orders.sides[-1]
        if symbols[1:] or first is last or all(first[n].trend == last[n].trend for n in topological([root])):
            return sides[0].scaled(root, power)
        return conditional(-leaves[charts[0]], *(side.scaled(root, power) for side in sides))

    def rewritten(constraint: Constraint, only_sign_counts: bool) -> Constraint:
        """Far out it is scaled to a finite size. So one that tends to zero has a margin all the same."""
        own = [side[constraint.expression] for side in orders.sides]
        power = min(
            order.power if only_sign_counts and order.exponential >= 0 else Fraction(0) for order in own
        )
        expression = scaled(constraint.expression, power)
        if power:
            tail = as_expression(2.0 ** -min(math.ceil(_TAIL_BITS / abs(power)), _TAIL_BITS))
            expression = expression * apply(Op.MAX, v, tail) ** -power
            scaling = _Scaling([symbol.name for symbol in symbols], tail.estimate, float(power))
            twin.scalings.setdefault(constraint.label, []).append(scaling)
        return Constraint(expression, constraint.is_equality, constraint.label)

    model.objective = None if model.objective is None else scaled(model.objective, Fraction(0))
    model.constraints[:] = (rewritten(c, not c.is_equality) for c in model.constraints)
    model.restrictions[:] = (rewritten(c, True) for c in model.restrictions)
    twin.origins.update(pair for side in sides for pair in side.origins.items())
