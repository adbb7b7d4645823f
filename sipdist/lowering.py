"""From a model to a program: one graph with shared subexpressions, in flat arrays.

Every rewrite keeps both the value and the set on which an expression is defined, for each parameter
value that the model allows.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .edges import Edges
from .errors import InputError
from .expressions import MAX_EXPONENT, PARAMETERS, Expression, topological
from .model import Model
from .nodes.operations import Op
from .nodes.program import Floats, Integers, Program
from .ranges import Symbol, enclose, outward

_NO_CONSTANT = (0.0, 0.0)
_FREE = (-math.inf, math.inf)
_MAX_PIECES = 64
# Plain integers, since a member of an enumeration is slow to look up and to store in an array.
CONSTANT, VARIABLE, PARAMETER, ADD, SUB, MUL, NEG = (
    int(op) for op in (Op.CONSTANT, Op.VARIABLE, Op.PARAMETER, Op.ADD, Op.SUB, Op.MUL, Op.NEG)
)
POW, INTEGER_POWER, SQUARE, LOG = (int(op) for op in (Op.POW, Op.INTEGER_POWER, Op.SQUARE, Op.LOG))
# The edges that belong to each function's domain, and on which side of them it lies.
_EDGES = {
    int(Op.SQRT): [(0, 1)],
    int(Op.ACOSH): [(1, 1)],
    int(Op.ASIN): [(-1, 1), (1, -1)],
    int(Op.ACOS): [(-1, 1), (1, -1)],
}


class _Root(NamedTuple):
    term: int
    is_equality: bool
    source: int


class _Exponent(NamedTuple):
    key: int  # the whole number itself, or else its term: two numbers may have the same ends
    ends: tuple[float, float]


class Graph:
    """Terms, each stored once, and the expression that each came from."""

    def __init__(self, parameter_operation: int = PARAMETER) -> None:
        self.rows: list[tuple[int, int, int]] = []
        self.constants: dict[int, tuple[float, float]] = {}
        self.parameter_bits: list[int] = []
        self.terms: dict[Expression, int] = {}
        self.edges: Edges | None = None  # once the restrictions are in: they must not rest on themselves
        self._places: dict[Hashable, int] = {}
        self._parameter_operation = parameter_operation

    def add(self, expressions: Sequence[Expression]) -> list[int]:
        terms = self.terms
        for node in topological(expressions):
            if node in terms:
                continue
            operation, operands = int(node.operation), node.operands
            if not operands:
                terms[node] = self._leaf(operation, node)
            elif operation == MUL:
                terms[node] = self._product(terms[operands[0]], terms[operands[1]])
            elif operation == INTEGER_POWER:
                terms[node] = self._integer_power(terms[operands[0]], node.payload)
            elif operation == POW:
                terms[node] = self._power(*operands)
            elif operation in _EDGES:
                argument = self._clamped(operands[0], operation)
                terms[node] = self.term(operation, argument, argument)
            else:
                terms[node] = self.term(operation, terms[operands[0]], terms[operands[-1]])
        return [terms[expression] for expression in expressions]

    def term(self, operation: int, left: int, right: int, exponent: _Exponent | None = None) -> int:
        """A function of one argument has it on both sides."""
        if left > right and operation in (ADD, MUL):
            left, right = right, left
        row = (operation, left, right)
        place = self._places.setdefault(row if exponent is None else (row, exponent.key), len(self.rows))
        if place == len(self.rows):
            self.rows.append(row)
            self.parameter_bits.append(self.parameter_bits[left] | self.parameter_bits[right])
            if exponent is not None:
                self.constants[place] = exponent.ends
        return place

    def constant(self, key: Hashable, low: float, high: float) -> int:
        place = self._symbol(CONSTANT, key, 0, 0)
        self.constants[place] = (low, high)
        return place

    def variable(self, index: int) -> int:
        return self._symbol(VARIABLE, index, index, 0)

    def pieces(self, term: int, is_negated: bool = False, room: int = _MAX_PIECES) -> list[int]:
        """Terms whose greatest is this one (or whose least, if negated): `|e| - t` has two."""
        operation, left, right = self.rows[term]
        if room > 1 and operation == SUB:
            firsts = self.pieces(left, is_negated, room // 2)
            seconds = self.pieces(right, not is_negated, room // 2 // len(firsts))
            return [self.term(SUB, first, second) for first in firsts for second in seconds]
        if room > 1 and operation == Op.ABS and not is_negated:
            return [left, self.term(NEG, left, left)]
        if room > 1 and operation == (Op.MIN if is_negated else Op.MAX):
            return self.pieces(left, is_negated, room // 2) + self.pieces(right, is_negated, room // 2)
        return [term]

    def _symbol(self, operation: int, key: Hashable, index: int, bits: int) -> int:
        place = self._places.setdefault((operation, key), len(self.rows))
        if place == len(self.rows):
            self.rows.append((operation, index, index))
            self.parameter_bits.append(bits)
        return place

    def _leaf(self, operation: int, node: Expression) -> int:
        payload = node.payload
        if operation == CONSTANT:
            return self.constant(payload.key, payload.low, payload.high)
        if payload.fixed is not None:
            return self.add([payload.fixed])[0]
        if operation == VARIABLE or self._parameter_operation == VARIABLE:
            return self.variable(payload.index)
        return self._symbol(PARAMETER, payload.index, payload.index, 1 << payload.index)

    def _clamped(self, argument: Expression, operation: int) -> int:
        """The same value, in a form that intervals can prove to be within the function's domain."""
        term = self.terms[argument]
        for edge, side in _EDGES[operation] if argument.holds == PARAMETERS else ():
            if self.edges and self.edges.needs_clamp(argument, edge, side):
                limit = self.constant(float(edge), edge, edge)
                term = self.term(int(Op.MAX if side > 0 else Op.MIN), term, limit)
        return term

    def _product(self, left: int, right: int) -> int:
        if left == right:
            return self.term(SQUARE, left, left)
        for factor, other in ((left, right), (right, left)):
            operation, argument, _ = self.rows[other]
            if operation == LOG and factor == argument:
                return self.term(int(Op.X_LOG_X), argument, argument)
            inner, first, second = self.rows[factor]
            if operation == LOG and inner == MUL and argument in (first, second):
                return self.term(MUL, first + second - argument, self._product(argument, other))
        return self.term(MUL, left, right)

    def _integer_power(self, base: int, exponent: int) -> int:
        if exponent in (1, 2):
            return base if exponent == 1 else self.term(SQUARE, base, base)
        return self.term(INTEGER_POWER, base, base, _Exponent(exponent, (exponent, exponent)))

    def _power(self, base: Expression, exponent: Expression) -> int:
        first, second = self.terms[base], self.terms[exponent]
        if exponent.holds and not exponent.operands and exponent.payload.fixed is not None:
            exponent = exponent.payload.fixed
        if not exponent.holds:
            return self._constant_power(base, exponent)
        if first == second or (self.rows[first][0] == CONSTANT and self.constants[first][0] > 0):
            logarithm = self._product(second, self.term(LOG, first, first))
            return self.term(int(Op.EXP), logarithm, logarithm)
        return self.term(POW, first, second)

    def _constant_power(self, base: Expression, exponent: Expression) -> int:
        low, high = enclose(exponent)
        if math.ceil(low) <= high:
            if low != high or abs(low) > MAX_EXPONENT:
                raise InputError(f"the exponent {exponent} may or may not be a whole number: write it as one")
            return self._integer_power(self.terms[base], int(low))
        term = self._clamped(base, Op.SQRT)
        if low == high == 0.5:
            return self.term(int(Op.SQRT), term, term)
        return self.term(
            int(Op.REAL_POWER), term, term, _Exponent(self.terms[exponent], outward((low, high)))
        )


def lower(model: Model, eq_tol: float) -> Program:
    """The program minimizes: a maximized objective is negated."""
    return lower_with_graph(model, eq_tol)[0]


def lower_with_graph(model: Model, eq_tol: float) -> tuple[Program, Graph]:
    graph = Graph()
    fences = _fences(graph, model)
    graph.edges = Edges(model.restrictions, graph.terms)
    objective = graph.constant(0.0, 0.0, 0.0) if model.objective is None else graph.add([model.objective])[0]
    if model.maximizing:
        objective = graph.term(NEG, objective, objective)
    functions = [_epigraph(graph, objective, len(model.variables)), *_functions(graph, model, eq_tol)]
    return _program(graph, functions, fences, model.variables, model.parameters, eq_tol), graph


def lower_parameter_set(model: Model, eq_tol: float) -> Program:
    """A program whose variables are the model's parameters, and whose constraints are its restrictions."""
    graph = Graph(parameter_operation=VARIABLE)
    functions = [
        _epigraph(graph, graph.constant(0.0, 0.0, 0.0), len(model.parameters)),
        *_fences(graph, model),
    ]
    return _program(graph, functions, [], model.parameters, [], eq_tol)


def _epigraph(graph: Graph, objective: int, z: int) -> _Root:
    return _Root(graph.term(SUB, objective, graph.variable(z)), False, -1)


def _functions(graph: Graph, model: Model, eq_tol: float) -> Iterator[_Root]:
    terms = graph.add([constraint.expression for constraint in model.constraints])
    for source, (constraint, term) in enumerate(zip(model.constraints, terms, strict=True)):
        if not constraint.is_equality:
            yield from (_Root(piece, False, source) for piece in graph.pieces(term))
        elif not graph.parameter_bits[term]:
            yield _Root(term, True, source)
        else:
            band = graph.constant(eq_tol, eq_tol, eq_tol)
            for side in (term, graph.term(NEG, term, term)):
                yield _Root(graph.term(SUB, side, band), False, source)


def _fences(graph: Graph, model: Model) -> list[_Root]:
    terms = graph.add([restriction.expression for restriction in model.restrictions])
    return [
        _Root(piece, restriction.is_equality, source)
        for source, (restriction, term) in enumerate(zip(model.restrictions, terms, strict=True))
        for piece in ([term] if restriction.is_equality else graph.pieces(term))
    ]


def _closure(bits: int, fence_bits: list[int]) -> tuple[list[int], list[int]]:
    """The parameters tied to these by fences, and those fences."""
    before = 0
    while bits != before:
        before = bits
        for fence in fence_bits:
            bits |= fence if fence & bits else 0
    fences = [index for index, fence in enumerate(fence_bits) if fence & bits]
    return [index for index in range(bits.bit_length()) if bits >> index & 1], fences


def _padded(rows: list[list[int]]) -> Integers:
    width = max(map(len, rows))
    return np.array([row + [-1] * (width - len(row)) for row in rows], np.int64)


def _ranges(ends: list[tuple[float, float]]) -> Floats:
    return np.array(ends, np.float64).reshape(-1, 2)


def _program(
    graph: Graph,
    functions: list[_Root],
    fences: list[_Root],
    variables: list[Symbol],
    parameters: list[Symbol],
    eq_tol: float,
) -> Program:
    fence_bits = [graph.parameter_bits[fence.term] for fence in fences]
    closures = [_closure(graph.parameter_bits[function.term], fence_bits) for function in functions]
    rows = np.array(graph.rows, np.int64)
    return Program(
        operations=rows[:, 0].copy(),
        operands=rows[:, 1:].copy(),
        constants=_ranges([graph.constants.get(term, _NO_CONSTANT) for term in range(len(rows))]),
        roots=np.array([root.term for root in functions + fences], np.int64),
        is_equality=np.array([root.is_equality for root in functions + fences], np.int64),
        sources=np.array([function.source for function in functions], np.int64),
        function_parameters=_padded([own for own, _ in closures]),
        function_fences=_padded([[len(functions) + fence for fence in own] for _, own in closures]),
        outer_variables=_ranges(
            [v.outer if v.fixed is None else (v.nearest,) * 2 for v in variables] + [_FREE]
        ),
        inner_variables=_ranges(
            [v.inner if v.fixed is None else (v.nearest,) * 2 for v in variables] + [_FREE]
        ),
        outer_parameters=_ranges([parameter.outer for parameter in parameters]),
        inner_parameters=_ranges([parameter.inner for parameter in parameters]),
        eq_tol=eq_tol,
    )
