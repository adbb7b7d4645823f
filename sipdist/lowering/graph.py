"""The terms of a program: one graph with shared subexpressions.

Every rewrite keeps both the value and the set on which an expression is defined, for each parameter
value that the model allows.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from itertools import chain, repeat
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..modelling.branches import partial_terms
from ..modelling.construction import constant_exponent
from ..modelling.enclosures import outward
from ..modelling.expressions import Expression
from ..modelling.series.reexpansion import replacements
from ..modelling.terms import PARAMETERS, walk
from ..nodes.operations import IN_BRANCH, PARTIAL, Domain, Holes, Op
from ..nodes.program import Floats, Integers
from .edges import Edges
from .polling import Poller

if TYPE_CHECKING:
    from ..modelling.tables import Table

_MOST_FACTORS = 4  # how deep in a product the x of x log x is looked for
_CHECK_STEPS, _CLAMP_STEPS = 10, 100  # their cost, as the poller counts
# Plain integers, since a member of an enumeration is slow to look up and to store in an array.
CONSTANT, VARIABLE, PARAMETER, ADD, SUB, MUL, NEG = (
    int(op) for op in (Op.CONSTANT, Op.VARIABLE, Op.PARAMETER, Op.ADD, Op.SUB, Op.MUL, Op.NEG)
)
DIV, POW, INTEGER_POWER, SQUARE, LOG, ABS, TABLE = (
    int(op) for op in (Op.DIV, Op.POW, Op.INTEGER_POWER, Op.SQUARE, Op.LOG, Op.ABS, Op.TABLE)
)


def _inside(domain: Domain) -> float:
    """A number well inside it. Checkpoints hold a hash of these choices."""
    low, high = domain.low, domain.high
    return float(next(value for value in (2, (low + high) / 2, low + 1, high - 1) if low < value < high))


# The edges that belong to each operation's domain, and on which side of them it lies.
_EDGES = {int(op): [(edge, side) for edge, side, is_member in op.row.domain.edges if is_member] for op in Op}
# The operations that are not defined everywhere: those whose domain has holes, and the others.
_HOLES = {int(op): op.row.holes for op in Op if op.row.holes}
_INSIDE = {int(op): _inside(op.row.domain) for op in Op if op.row.domain.edges}
KINKS = {ABS, int(Op.MAX), int(Op.MIN)}


def sign_of_range(low: float, high: float) -> int:
    return 1 if low >= 0 else -1 if high <= 0 else 0


class _Exponent(NamedTuple):
    key: int  # the whole number itself, or else its term: two numbers may have the same ends
    ends: tuple[float, float]


class Graph:
    """Terms, each stored once, and the expression that each came from."""

    def __init__(self, parameter_operation: int = PARAMETER, poller: Poller | None = None) -> None:
        self.poller = poller or Poller()
        self.rows: list[tuple[int, int, int]] = []
        self.constants: dict[int, tuple[float, float]] = {}
        self.parameter_bits: list[int] = []
        self.tails: dict[int, float] = {}  # see `Program`
        self.table_rows: list[tuple[float, float]] = []
        self._tables: dict[str, _Exponent] = {}
        self.kinked: set[int] = set()  # the terms with an absolute value, a greatest or a least below them
        self.symbol_signs: dict[int, int] = {}
        self.signs: list[int] = []  # of the first terms, as far as `sign_of` has needed them
        self.terms: dict[Expression, int] = {}
        self.branch_terms: dict[Expression, int] = {}  # the same, for use where a branch is chosen
        self.edges: Edges | None = None  # once the restrictions are in: they must not rest on themselves
        self._places: dict[Hashable, int] = {}
        self._parameter_operation = parameter_operation

    def add(self, expressions: Sequence[Expression]) -> list[int]:
        """Terms with their values. Only `checked` gives them their domains, if they hold a conditional."""
        terms, branch_terms = self.terms, self.branch_terms
        nodes = list(self.poller.over(walk(expressions, branch_terms)))
        if series := replacements(expressions, nodes, self.poller.count):
            self.add([series.get(expression, expression) for expression in expressions])
            for known in terms, branch_terms:
                known.update((old, known[new]) for old, new in series.items() if new in known)
        has_branches = bool(branch_terms) or Op.CONDITIONAL in [node.operation for node in nodes]
        for node in self.poller.over(nodes):
            if node not in terms:
                terms[node] = self._lowered(node, terms, 0)
            if has_branches and node not in branch_terms:
                branch_terms[node] = self._lowered(node, branch_terms, IN_BRANCH)
        return [terms[expression] for expression in expressions]

    def checked(self, terms: list[int], expression: Expression) -> list[int]:
        """Each plus a zero that is undefined wherever the expression chooses a branch that is.

        A term in a branch never makes its function undefined, so this gives the function its domain back.
        The zero is 0 times a `_check`, which is defined just where the term is, or is not needed.
        """
        for node, need in partial_terms(expression) if expression in self.branch_terms else ():
            self.poller.count(_CHECK_STEPS)
            if need is not None:
                zero = self.term(MUL, self.constant(0.0, 0.0, 0.0), self._check(node, self.add([need])[0]))
                terms = [self.term(ADD, term, zero) for term in terms]
        return terms

    def term(self, operation: int, left: int, right: int, exponent: _Exponent | None = None) -> int:
        """A function of one argument has it on both sides."""
        if left > right and operation in (ADD, MUL):
            left, right = right, left
        row = (operation, left, right)
        place = self._places.setdefault(row if exponent is None else (row, exponent.key), len(self.rows))
        if place == len(self.rows):
            self.rows.append(row)
            self.parameter_bits.append(self.parameter_bits[left] | self.parameter_bits[right])
            if operation in KINKS or (self.kinked and (left in self.kinked or right in self.kinked)):
                self.kinked.add(place)
            if exponent is not None:
                self.constants[place] = exponent.ends
        return place

    def constant(self, key: Hashable, low: float, high: float) -> int:
        place = self._symbol(CONSTANT, key, 0, 0)
        self.constants[place] = (low, high)
        return place

    def variable(self, index: int) -> int:
        return self._symbol(VARIABLE, index, index, 0)

    def parameter(self, index: int) -> int:
        return self._symbol(PARAMETER, index, index, 1 << index)

    def is_nonzero_constant(self, term: int) -> bool:
        return self.rows[term][0] == CONSTANT and not self.constants[term][0] <= 0 <= self.constants[term][1]

    def arrays(self) -> tuple[Integers, Integers, Floats]:
        """The operations, operands and constants of a `Program`."""
        rows = np.fromiter(chain.from_iterable(self.poller.over(self.rows)), np.int64).reshape(-1, 3)
        ends = map(self.constants.get, self.poller.over(range(len(rows))), repeat((0.0, 0.0)))
        constants = np.fromiter(chain.from_iterable(ends), np.float64).reshape(-1, 2)
        return rows[:, 0].copy(), rows[:, 1:].copy(), constants

    def all_tails(self) -> Floats:
        terms = range(max(self.tails, default=-1) + 1)
        return np.fromiter(map(self.tails.get, terms, repeat(math.nan)), np.float64)

    def _symbol(self, operation: int, key: Hashable, index: int, bits: int) -> int:
        place = self._places.setdefault((operation, key), len(self.rows))
        if place == len(self.rows):
            self.rows.append((operation, index, index))
            self.parameter_bits.append(bits)
        return place

    def _leaf(self, operation: int, node: Expression) -> int:
        payload = node.payload
        if operation == CONSTANT:
            term = self.constant(payload.key, payload.low, payload.high)
            if payload.low != payload.high and not payload.is_interval:
                self.tails[term] = payload.tail
            return term
        if payload.fixed is not None:
            return self.add([payload.fixed])[0]
        is_variable = operation == VARIABLE or self._parameter_operation == VARIABLE
        term = self.variable(payload.index) if is_variable else self.parameter(payload.index)
        self.symbol_signs[term] = sign_of_range(*payload.outer)
        return term

    def _lowered(self, node: Expression, terms: dict[Expression, int], branch: int) -> int:
        """`terms` holds its operands. `branch` is IN_BRANCH, or 0 for a term that must always be defined."""
        operation, operands = int(node.operation), node.operands
        if not operands:
            return self._leaf(operation, node)
        first, last = terms[operands[0]], terms[operands[-1]]
        if operation in (ADD, SUB):
            return self.term(operation, first, last)
        if operation == MUL:
            return self._product(first, last, branch)
        if node.is_whole_power:
            return self._integer_power(first, node.payload, branch)
        if operation == POW:
            return self._power(node, first, last, branch)
        if operation == Op.CONDITIONAL:
            return self._conditional(first, *(self.branch_terms[operand] for operand in operands[1:]))
        if operation == TABLE:
            return self.term(TABLE, first, first, self._table(node.payload))
        if node.operation.row.has_order:
            order = int(operands[0].estimate)
            return self.term(operation, last, last, _Exponent(order, (order, order)))
        if _EDGES[operation]:
            first = self._clamped(operands[0], first, operation)
            last = first if len(operands) == 1 else last
        return self.term(operation + branch * (operation in PARTIAL), first, last)

    def _table(self, table: Table) -> _Exponent:
        from .tables import table_rows  # FLINT is slow to import

        if table.key not in self._tables:
            start = len(self.table_rows)
            self.table_rows += table_rows(table, self.poller)
            self._tables[table.key] = _Exponent(start, (start, len(self.table_rows)))
        return self._tables[table.key]

    def _conditional(self, test: int, at_most_zero: int, above_zero: int) -> int:
        branches = self.term(int(Op.BRANCHES), at_most_zero, above_zero)
        return self.term(int(Op.CONDITIONAL), self.term(int(Op.SIGN), test, test), branches)

    def _check(self, node: Expression, need: int) -> int:
        """An operation with the node's domain: on its operands where it is needed, else on harmless ones.

        A box that holds the switch takes the hull of the two, so that operation's domain must have no hole.
        """
        term = self.branch_terms[node]
        operation, left, right = self.rows[term]
        if operation < IN_BRANCH:  # a power that became exp(b log a)
            operation, left = LOG, self.branch_terms[node.operands[0]]
        operation %= IN_BRANCH
        if operation in _HOLES:
            operation, left = LOG, self._clearance(_HOLES[operation], (left, right))
        inside = self.constant(*[_INSIDE[operation]] * 3)
        first = self._conditional(need, left, inside)
        second = self._conditional(need, right, inside) if operation == POW else first
        exponent = _Exponent(term, self.constants[term]) if operation == Op.REAL_POWER else None
        return self.term(operation, first, second, exponent)

    def _clearance(self, holes: Holes, operands: tuple[int, int]) -> int:
        """A term that is zero at the holes, and positive elsewhere."""
        terms = [operands[place] for place in reversed(holes.operands)]
        if holes.through:
            terms = [self.term(int(Op[holes.through]), term, term) for term in terms]
        sizes = [self.term(ABS, term, term) for term in terms]
        return sizes[0] if len(sizes) == 1 else self.term(int(Op.MAX), sizes[1], sizes[0])

    def _clamped(self, argument: Expression, term: int, operation: int) -> int:
        """The same value, in a form that intervals can prove to be within the function's domain.

        max(u, edge) is u wherever u >= edge, which `Edges` has proved for the whole parameter set.
        """
        for edge, side in _EDGES[operation] if argument.holds == PARAMETERS else ():
            self.poller.count(_CLAMP_STEPS)
            if self.edges and self.edges.needs_clamp(argument, Fraction(edge), side):
                limit = self.constant(float(edge), edge, edge)
                term = self.term(int(Op.MAX if side > 0 else Op.MIN), term, limit)
        return term

    def _product(self, left: int, right: int, branch: int) -> int:
        if left == right:
            return self._square(left)
        for factor, other in ((left, right), (right, left)):
            operation, argument, _ = self.rows[other]
            if operation == LOG + branch and (found := self._times_log(factor, argument, branch)) is not None:
                return found
        return self.term(MUL, left, right)

    def _times_log(self, factor: int, x: int, branch: int, room: int = _MOST_FACTORS) -> int | None:
        """The factor times log x, written with x log x, which stays bounded next to zero.

        That has the domain of log x. The logarithm may move into a factor, a dividend or a negation.
        """
        if (found := self._as_x_log_x(factor, x, branch)) is not None:
            return found
        operation, left, right = self.rows[factor]
        if operation == SQUARE and self.rows[x] == (ABS, left, left):  # as `_square` writes that of x
            left = x
        exponent = (
            2 if operation == SQUARE else self.constants[factor][0] if operation == INTEGER_POWER else 0
        )
        if exponent > 0 and self._as_x_log_x(left, x, branch) is not None:
            operation, right = MUL, self._integer_power(left, int(exponent) - 1, branch)
        if room == 0 or operation % IN_BRANCH not in (MUL, NEG, Op.DIV):
            return None
        for inner, other in [(left, right), (right, left)][: 1 + (operation == MUL)]:
            if (found := self._times_log(inner, x, branch, room - 1)) is not None:
                return self.term(operation, found, found if operation == NEG else other)
        return None

    def _as_x_log_x(self, p: int, x: int, branch: int) -> int | None:
        """p log x, where x is p, p/q, c p or c/p. Wherever log x is defined, c is not zero.

        With L(u) = u log u, it is L(x), q L(x), L(x)/c and -c L(p/c), in that order. The last three serve in
        a branch, and for a divergence of parameters from constants, which they show to be convex.
        """
        if p == x:
            return self.term(Op.X_LOG_X + branch, x, x)
        operation, left, right = self.rows[x]
        if operation not in (MUL, DIV + branch) or p not in (left, right):
            return None
        c = right if p == left else left
        if not (branch or (self.parameter_bits[p] and self._is_modest_number(c))):
            return None
        if operation != MUL and p == left:
            return self.term(MUL, right, self.term(Op.X_LOG_X + branch, x, x))
        if self.rows[c][0] != CONSTANT:
            return None  # the new form would hide that the product is concave in it
        if operation == MUL:
            return self.term(DIV + branch, self.term(Op.X_LOG_X + branch, x, x), c)
        inverse = self.term(DIV + branch, p, c)
        return self.term(MUL, self.term(NEG, c, c), self.term(Op.X_LOG_X + branch, inverse, inverse))

    def _is_modest_number(self, term: int) -> bool:
        """Not zero, and neither so wide nor so extreme that using it twice would loosen a bound."""
        if self.rows[term][0] != CONSTANT:
            return False
        low, high = self.constants[term][:2]
        return 1e-100 < abs(low) < 1e100 and high - low <= 1e-14 * abs(low)

    def _square(self, base: int) -> int:
        """With no kink that the square would hide: |a|^2 is a^2, and sqrt(q)^2 is q for a sum of squares."""
        operation, operand, _ = self.rows[base]
        if operation == Op.SQRT and self._is_sum_of_squares(operand):
            return operand
        base = operand if operation == ABS else base
        return self.term(SQUARE, base, base)

    def _is_sum_of_squares(self, term: int) -> bool:
        operation, left, right = self.rows[term]
        while operation == ADD and SQUARE in (self.rows[left][0], self.rows[right][0]):
            operation, left, right = self.rows[left if self.rows[right][0] == SQUARE else right]
        return operation == SQUARE

    def _integer_power(self, base: int, exponent: int, branch: int) -> int:
        if exponent in (1, 2):
            return base if exponent == 1 else self._square(base)
        operation = INTEGER_POWER + branch * (exponent < 0)
        return self.term(operation, base, base, _Exponent(exponent, (exponent, exponent)))

    def _power(self, node: Expression, base: int, exponent: int, branch: int) -> int:
        """One that is not whole."""
        ends = constant_exponent(node.operands[1])
        if ends is not None and math.ceil(ends[0]) > ends[1]:  # no whole number lies between the ends
            base = self._clamped(node.operands[0], base, Op.SQRT)
            if ends[0] == ends[1] == 0.5:
                return self.term(Op.SQRT + branch, base, base)
            return self.term(Op.REAL_POWER + branch, base, base, _Exponent(exponent, outward(ends)))
        # a^b = exp(b log a) loses only a = 0 with b > 0, which neither x^x nor a positive base has.
        if base == exponent or (self.rows[base][0] == CONSTANT and self.constants[base][0] > 0):
            logarithm = self._product(exponent, self.term(LOG + branch, base, base), branch)
            return self.term(int(Op.EXP), logarithm, logarithm)
        return self.term(POW + branch, base, exponent)
