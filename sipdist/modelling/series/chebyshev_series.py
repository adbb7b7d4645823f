"""Writes the polynomial of a recurrence as a sum of Chebyshev polynomials, whose enclosures are tight.

The arithmetic is exact, so the two are equal at every point, whatever interval the new basis is for. The
argument and each coefficient stay in the sum, if need be times zero, so the domain is the same too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from itertools import islice
from operator import add
from typing import Any

from flint import arb, fmpq, fmpq_poly, fmpz_poly

from ...multiprecision.rationals import fraction, rational
from ...nodes.operations import Op
from ..algebra.sharing import reached
from ..expressions import Expression, as_expression
from ..interpolation.tabulating import range_of
from ..special import chebyshev
from ..terms import exact_value, summands
from .recurrences import Recurrence, is_number

Weights = dict[Expression | None, fmpq_poly]  # of the coefficients; None stands for the number 1

_HIGHEST_DEGREE = 2000
_GRID_BITS = 24  # of an interval's ends, relative to its width: a polynomial grows fast beyond its own
_FEW = 4  # terms of a series that is in its own basis, but for a low factor
_MOST_LINES = 12  # among which that basis is looked for
_PROBES = [fmpq(share, 64) for share in (-64, -49, -27, -7, 9, 29, 51, 64)]  # of the range's radius
_GAIN, _LOSS = 2**10, 2**16  # the least and the most that the size of the terms may fall and rise by
_LARGEST = fmpq(10) ** 300
_ONE = fmpq_poly([1])


def in_chebyshev(weights: fmpq_poly) -> Iterator[tuple[int, fmpq]]:
    """Each degree with its coefficient, from the highest down, but for the zeros."""
    while weights:
        basis = chebyshev_t(degree := weights.degree())
        yield degree, (coefficient := weights[degree] / basis[degree])
        weights = weights - coefficient * basis


@cache
def chebyshev_t(degree: int) -> fmpq_poly:
    return fmpq_poly(fmpz_poly.chebyshev_t(degree))


def times(weight: fmpq, term: Expression | None) -> Expression:
    number = as_expression(fraction(weight))
    return number if term is None else term if weight == 1 else number * term


def _arithmetic(node: Expression, operands: list[Any]) -> Any:
    exact = node.operation.row.exact
    return operands[0] ** node.payload if exact is None else exact(*operands)


def _with_shared_terms(found: Weights) -> Weights:
    """Opens each sum that holds another coefficient, as the first steps of a recurrence do."""
    for term in [term for term in found if term is not None and term.operands]:
        own, stack = list[tuple[Expression, fmpq]](), [(term, fmpq(1))]
        while stack:
            node, weight = stack.pop()
            parts = summands(node, exact_value) if len(own) + len(stack) < _FEW else []
            stack += [(operand, weight * rational(factor)) for operand, factor in parts]
            own += [] if parts else [(node, weight)]
        if any(node in found and node is not term for node, _ in own):
            polynomial = found.pop(term)
            for node, weight in own:
                found[node] = found.get(node, 0) + weight * polynomial
    return found


class Expansion:
    """Of the recurrences in one argument. `count` is told of the work."""

    def __init__(self, recurrence: Recurrence, count: Callable[[int], None]) -> None:
        self._argument, self._shapes = recurrence
        self._count, self._places = count, {node: place for place, node in enumerate(self._shapes)}
        self._refused: set[Expression] = set()
        self._numeric = {self._argument: fmpq_poly([0, 1])}

    def of(self, root: Expression) -> Expression | None:
        """None if that would not be better, or if its degree or its numbers are out of range."""
        if root in self._refused:
            return None
        shapes = self._shapes
        below = reached([root], lambda node: () if node is self._argument else shapes.keys() & node.operands)
        nodes = sorted(below, key=self._places.__getitem__)
        if (series := self._series(nodes) if shapes[root].degree <= _HIGHEST_DEGREE else None) is None:
            self._refused.update(nodes)
        return series

    def _series(self, nodes: list[Expression]) -> Expression | None:
        weights = self._weights(nodes)
        if (chosen := self._variable(nodes, weights)) is None:
            return None
        variable, inverse = chosen
        basis = cache(lambda degree: chebyshev(degree, variable) if degree else None)
        parts = [] if any(weight.degree() > 0 for weight in weights.values()) else [0 * variable]
        for term, polynomial in reversed(weights.items()):  # a variable used twice slows propagation
            own = []
            for degree, weight in [*in_chebyshev(polynomial(inverse))] or [(0, fmpq(0))]:
                if abs(weight) > _LARGEST:
                    return None
                self._count(10 + degree)
                own.append(times(weight, basis(degree)))
            parts.append(reduce(add, own) if term is None else term * reduce(add, own))
        total: Expression = reduce(add, parts)
        return total

    def _weights(self, nodes: list[Expression]) -> Weights:
        """From the root down, each node passes on the polynomial by which the root multiplies it."""
        for node in nodes:
            if self._shapes[node].is_numeric and node not in self._numeric:
                self._numeric[node] = _arithmetic(node, [*map(self._polynomial, node.operands)])
        pending, found = Weights({nodes[-1]: _ONE}), Weights()
        for node in reversed(nodes):
            if (weight := pending.pop(node, None)) is None:
                continue
            self._count(10 + weight.degree())
            for operand, factor in self._summands(node):
                own = pending if operand in self._shapes else found
                own[operand] = own.get(operand, 0) + weight * factor
        return _with_shared_terms(found)

    def _summands(self, node: Expression) -> Sequence[tuple[Expression | None, fmpq_poly]]:
        if node in self._numeric:
            return [(None, self._numeric[node])]
        if parts := summands(node, exact_value):
            return [
                (None, _ONE * rational(w) * self._polynomial(o)) if is_number(o) else (o, _ONE * rational(w))
                for o, w in parts
            ]
        a, b = node.operands
        return [(b, self._numeric[a]) if a in self._numeric else (a, self._numeric[b])]

    def _polynomial(self, node: Expression) -> fmpq_poly:
        return fmpq_poly([rational(node.payload.exact)]) if is_number(node) else self._numeric[node]

    def _variable(self, nodes: list[Expression], weights: Weights) -> tuple[Expression, fmpq_poly] | None:
        """That of the new basis, and the argument as a polynomial in it.

        A series that is written in Chebyshev polynomials keeps its own. Any other gets the argument's range.
        """
        highest = max(weights.values(), key=lambda weight: weight.degree())
        lines = [node for node in nodes if node in self._numeric and self._numeric[node].degree() == 1]
        for node in lines[:_MOST_LINES]:
            offset, slope = self._numeric[node].coeffs()
            inverse = fmpq_poly([-offset, 1]) / slope
            if len([*islice(in_chebyshev(highest(inverse)), _FEW + 1)]) <= min(_FEW, highest.degree() // 4):
                return node, inverse
        low, high = range_of(self._argument)
        if not 0 < high - low < math.inf:
            return None
        step = fmpq(2) ** (math.frexp(high - low)[1] - _GRID_BITS)
        middle, radius = (
            step * (rational(v) / step + fmpq(1, 2)).floor() for v in (low / 2 + high / 2, high / 2 - low / 2)
        )
        if not self._is_gain(nodes, weights, [middle + radius * place for place in _PROBES]):
            return None
        shifted = self._argument - as_expression(fraction(middle)) if middle else self._argument
        return times(1 / radius, shifted), fmpq_poly([middle, radius])

    def _is_gain(self, nodes: list[Expression], weights: Weights, places: list[fmpq]) -> bool:
        """A series has terms of the polynomial's greatest size everywhere, which may drown its small values.

        So it suits neither a Hermite polynomial on a wide range, nor a formula in which little cancels.
        """
        whole = sum(weights.values(), fmpq_poly())
        size = max(abs(whole(place)) for place in places)
        written = [self._size_of_terms(nodes, place) for place in places]
        return any(own > _GAIN * size for own in written) and all(own * _LOSS > size for own in written)

    def _size_of_terms(self, nodes: list[Expression], place: fmpq) -> arb:
        """The value if nothing cancelled, and each coefficient were 1."""
        sizes: dict[Expression, arb] = {}
        for node in nodes:
            if node in self._numeric and self._shapes[node].degree == 1:
                sizes[node] = arb(abs(self._numeric[node](place)))
                continue
            own = [sizes.get(o, arb(abs(o.estimate) if is_number(o) else 1)) for o in node.operands]
            sizes[node] = own[0] + own[1] if node.operation is Op.SUB else abs(_arithmetic(node, own))
        return sizes[nodes[-1]]
