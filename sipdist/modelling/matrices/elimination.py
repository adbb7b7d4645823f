"""Solves a linear system exactly, as polynomials in the terms of its entries, so that what cancels is gone.

The elimination is free of fractions. Each division in it is exact, so the results are identities between
polynomials. They hold at every point, even where a pivot is zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from flint import fmpq_mat

from ..algebra.rational_functions import Field, Polynomial, Ratio, TooLargeError, is_arithmetic, product
from ..algebra.sharing import reached
from ..expressions import Expression
from ..terms import exact_value, topological

Parts = tuple[Expression, Expression]  # real and imaginary

_MOST_UNKNOWNS = 100
_MOST_TERMS = 2000  # of one minor
_MOST_WORK = 5e6  # products of terms
_CALL = 20  # the cost of a product, beside those of its terms


class Elimination:
    """`determinant / scale` is the determinant, and `numerators / determinant` the solution.

    The imaginary unit is one more unknown, until `parts` puts -1 for its square. The columns past the square
    part are right-hand sides. Raises TooLargeError.
    """

    def __init__(self, rows: Sequence[Sequence[Parts]]) -> None:
        entries = [part for row in rows for entry in row for part in entry]
        inner = set(reached(entries, lambda node: node.operands if is_arithmetic(node) else ()))
        unknowns = {node for node in inner if not is_arithmetic(node) and exact_value(node) is None}
        if len(unknowns) > _MOST_UNKNOWNS:
            raise TooLargeError
        self.field = field = Field(len(unknowns) + 1)
        self._unit, self._work = field.ring.gen(len(unknowns)), 0.0
        self._ratios: dict[Expression, Ratio] = {}
        for node in topological(entries, unknowns):
            if is_arithmetic(node) and node in inner:
                self._ratios[node] = field.arithmetic(node, [self._ratios[o] for o in node.operands])
                self._charge(self._ratios[node].top)
            elif node in inner:
                self._ratios[node] = field.whole(node)
        self.scale = field.one
        matrix = [self._cleared(row) for row in rows]
        is_numeric = all(entry.is_constant() for row in matrix for entry in row)
        self.determinant, self.numerators = self._of_numbers(matrix) if is_numeric else self._solved(matrix)

    def parts(self, p: Polynomial) -> tuple[Polynomial, Polynomial]:
        imaginary, real = divmod(p % (self._unit**2 + 1), self._unit)
        return real, imaginary

    def _cleared(self, row: Sequence[Parts]) -> list[Polynomial]:
        """Times a common multiple of its divisors, which is not zero where the entries are defined."""
        pairs = [(self._ratios[real], self._ratios[imaginary]) for real, imaginary in row]
        bottoms = (part.bottom for pair in pairs for part in pair if not part.bottom.is_one())
        common = reduce(lambda p, q: product(p, q / p.gcd(q)), bottoms, self.field.one)
        self.scale = product(self.scale, common)
        return [
            product(real.top, common / real.bottom) + self._unit * product(other.top, common / other.bottom)
            for real, other in pairs
        ]

    def _of_numbers(self, rows: list[list[Polynomial]]) -> tuple[Polynomial, list[list[Polynomial]]]:
        size, constant = len(rows), self.field.ring.constant
        numbers = [[0 if entry.is_zero() else entry.leading_coefficient() for entry in row] for row in rows]
        square = fmpq_mat([row[:size] for row in numbers])
        if not (determinant := square.det()) or len(rows[0]) == size:
            return constant(determinant), []
        solution = square.solve(fmpq_mat([row[size:] for row in numbers])) * determinant
        return constant(determinant), [[*map(constant, row)] for row in solution.tolist()]

    def _solved(self, rows: list[list[Polynomial]]) -> tuple[Polynomial, list[list[Polynomial]]]:
        size, pivot = len(rows), self.field.one
        for place in range(size):
            candidates = [other for other in range(place, size) if not rows[other][place].is_zero()]
            if not candidates:
                return 0 * pivot, []
            if (best := min(candidates, key=lambda other: len(rows[other][place]))) != place:
                rows[place], rows[best] = rows[best], [-entry for entry in rows[place]]
            previous, pivot = pivot, rows[place][place]
            for row in rows[place + 1 :]:
                for column in range(place + 1, len(row)):
                    pairs = [(pivot, row[column]), (-row[place], rows[place][column])]
                    row[column] = self._combined(pairs, previous)
        numerators = [row[size:] for row in rows]
        for place in reversed(range(size - 1)):
            for side, given in enumerate(rows[place][size:]):
                known = [(-rows[place][later], numerators[later][side]) for later in range(place + 1, size)]
                numerators[place][side] = self._combined([(pivot, given), *known], rows[place][place])
        return pivot, numerators

    def _combined(self, pairs: list[tuple[Polynomial, Polynomial]], divisor: Polynomial) -> Polynomial:
        products = [product(p, q) for p, q in pairs if p and q]
        if not products:
            return 0 * divisor
        self._work += sum(len(p) * len(q) + _CALL for p, q in pairs if p and q)
        return self._charge(sum(products[1:], products[0]) / divisor)

    def _charge(self, p: Polynomial) -> Polynomial:
        self._work += len(p)
        if len(p) > _MOST_TERMS or self._work > _MOST_WORK:
            raise TooLargeError
        return p
