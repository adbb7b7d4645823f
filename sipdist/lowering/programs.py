"""From a model to a program: its functions and restrictions, as roots of one graph, in flat arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from ..modelling.expressions import Constraint
from ..modelling.model import Model
from ..modelling.ranges import Symbol
from ..modelling.unbounded.twin import bounded
from ..nodes.program import NO_PARTS, Floats, Integers, Parts, Program
from .edges import Edges
from .graph import NEG, SUB, VARIABLE, Graph
from .parts import split
from .pieces import pieces
from .polling import Poller
from .roots import squared

_FREE = (-math.inf, math.inf)


class _Root(NamedTuple):
    term: int
    is_equality: bool
    source: int


def lower(model: Model, eq_tol: float, poller: Poller | None = None) -> Program:
    """The program minimizes: a maximized objective is negated. Its parameters are the bounded twin's."""
    return lower_with_graph(model, eq_tol, poller)[0]


def lower_with_graph(model: Model, eq_tol: float, poller: Poller | None = None) -> tuple[Program, Graph]:
    model, graph = bounded(model).model, Graph(poller=poller)
    restrictions = _restrictions(graph, model)
    graph.edges = Edges(model.restrictions, graph.terms)
    objectives = [_epigraph(graph, piece, len(model.variables)) for piece in _objectives(graph, model)]
    functions = [*objectives, *_functions(graph, model, eq_tol)]
    return _program(graph, functions, restrictions, model.variables, model.parameters, eq_tol), graph


def lower_parameter_set(model: Model, eq_tol: float, poller: Poller | None = None) -> Program:
    """A program whose variables are the model's parameters, and whose constraints are its restrictions."""
    model, graph = bounded(model).model, Graph(VARIABLE, poller)
    functions = [
        _epigraph(graph, graph.constant(0.0, 0.0, 0.0), len(model.parameters)),
        *_restrictions(graph, model),
    ]
    return _program(graph, functions, [], model.parameters, [], eq_tol)


def lower_variables(model: Model, eq_tol: float) -> Program:
    """The model's first box, with no objective and no constraint."""
    graph = Graph()
    functions = [_epigraph(graph, graph.constant(0.0, 0.0, 0.0), len(model.variables))]
    return _program(graph, functions, [], model.variables, [], eq_tol)


def _objectives(graph: Graph, model: Model) -> list[int]:
    objective = graph.constant(0.0, 0.0, 0.0) if model.objective is None else graph.add([model.objective])[0]
    if model.maximizing:
        objective = graph.term(NEG, objective, objective)
    found = pieces(graph, objective) if graph.parameter_bits[objective] else [objective]
    return found if model.objective is None else graph.checked(found, model.objective)


def _epigraph(graph: Graph, objective: int, z: int) -> _Root:
    """The least z with f(x, y) - z <= 0 for every y is the worst case of f."""
    return _Root(graph.term(SUB, objective, graph.variable(z)), False, -1)


def _functions(graph: Graph, model: Model, eq_tol: float) -> Iterator[_Root]:
    terms = graph.add([constraint.expression for constraint in model.constraints])
    for source, (constraint, term) in enumerate(zip(model.constraints, terms, strict=True)):
        found = _pieces(graph, constraint, term)
        if not (constraint.is_equality and graph.parameter_bits[found[0]]):
            yield from (_Root(piece, constraint.is_equality, source) for piece in found)
        else:  # |h| <= eq_tol for every parameter is two semi-infinite inequalities
            band = graph.constant(eq_tol, eq_tol, eq_tol)
            for side in (found[0], graph.term(NEG, found[0], found[0])):
                yield _Root(graph.term(SUB, side, band), False, source)


def _restrictions(graph: Graph, model: Model) -> list[_Root]:
    terms = graph.add([restriction.expression for restriction in model.restrictions])
    roots = []
    for source, (restriction, term) in enumerate(zip(model.restrictions, terms, strict=True)):
        for piece in _pieces(graph, restriction, term):
            smooth, domain = squared(graph, piece)
            roots.append(_Root(smooth, restriction.is_equality, source))
            roots += [] if domain is None else [_Root(domain, False, source)]
    return roots


def _pieces(graph: Graph, constraint: Constraint, term: int) -> list[int]:
    return graph.checked([term] if constraint.is_equality else pieces(graph, term), constraint.expression)


def _tied(bits: int, restriction_bits: list[int], poller: Poller) -> int:
    before = 0
    while bits != before:
        before = bits
        poller.count((len(restriction_bits) + bits.bit_length()) // 4)
        for restriction in restriction_bits:
            bits |= restriction if restriction & bits else 0
    return bits


def _closure(bits: int, restriction_bits: list[int], poller: Poller) -> tuple[list[int], list[int]]:
    """The parameters tied to these by restrictions, and those restrictions.

    The set is the product of its part in these and of the rest. So, unless it is empty, a function's worst
    case over that part is its worst case over the set.
    """
    bits = _tied(bits, restriction_bits, poller)
    restrictions = [index for index, restriction in enumerate(restriction_bits) if restriction & bits]
    return [index for index in range(bits.bit_length()) if bits >> index & 1], restrictions


def _padded(rows: list[list[int]], offset: int = 0) -> Integers:
    padded = np.empty((len(rows), max(map(len, rows))), np.int64)
    padded.fill(-1)
    for place, row in enumerate(rows):
        if row:
            padded[place, : len(row)] = [index + offset for index in row] if offset else row
    return padded


def _ranges(ends: list[tuple[float, float]]) -> Floats:
    return np.array(ends, np.float64).reshape(-1, 2)


def _parts(graph: Graph, functions: list[_Root], restriction_bits: list[int]) -> Parts:
    tied = partial(_tied, restriction_bits=restriction_bits, poller=graph.poller)
    splits = {
        index: found
        for index, function in enumerate(functions)
        if graph.parameter_bits[function.term] and (found := split(graph, function.term, tied))
    }
    if not splits:
        return NO_PARTS
    roots = [part for found in splits.values() for part in found.parts]
    closures = [_closure(graph.parameter_bits[root], restriction_bits, graph.poller) for root in roots]
    return Parts(
        combiners=np.array([found.combiner for found in splits.values()], np.int64),
        owners=np.array([*splits], np.int64),
        counts=np.array([len(found.parts) for found in splits.values()], np.int64),
        roots=np.array(roots, np.int64),
        parameters=_padded([own for own, _ in closures]),
        restrictions=_padded([own for _, own in closures], len(functions)),
    )


def _program(
    graph: Graph,
    functions: list[_Root],
    restrictions: list[_Root],
    variables: list[Symbol],
    parameters: list[Symbol],
    eq_tol: float,
) -> Program:
    restriction_bits = [graph.parameter_bits[restriction.term] for restriction in restrictions]
    kinds: dict[int, int] = {}  # functions that hold the same parameters share one closure
    held = [graph.parameter_bits[function.term] for function in functions]
    objectives = sum(function.source < 0 for function in functions)
    held[:objectives] = [reduce(or_, held[:objectives])] * objectives
    chosen = [kinds.setdefault(bits, len(kinds)) for bits in held]
    closures = [_closure(bits, restriction_bits, graph.poller) for bits in kinds]
    parts = _parts(graph, functions, restriction_bits)
    operations, operands, constants = graph.arrays()
    return Program(
        operations=operations,
        operands=operands,
        constants=constants,
        roots=np.array([root.term for root in functions + restrictions], np.int64),
        is_equality=np.array([root.is_equality for root in functions + restrictions], np.int64),
        sources=np.array([function.source for function in functions], np.int64),
        function_parameters=_padded([own for own, _ in closures]).take(chosen, 0),
        function_restrictions=_padded([own for _, own in closures], len(functions)).take(chosen, 0),
        # No term reads a fixed variable: it was replaced by its constant, which may not be a double.
        outer_variables=_ranges(
            [v.outer if v.fixed is None else (v.nearest,) * 2 for v in variables] + [_FREE]
        ),
        inner_variables=_ranges(
            [v.inner if v.fixed is None else (v.nearest,) * 2 for v in variables] + [_FREE]
        ),
        outer_parameters=_ranges([parameter.outer for parameter in parameters]),
        inner_parameters=_ranges([parameter.inner for parameter in parameters]),
        eq_tol=eq_tol,
        tables=_ranges(graph.table_rows),
        parts=parts,
        tails=graph.all_tails(),
    )
