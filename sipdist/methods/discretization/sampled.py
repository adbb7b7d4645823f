"""Programs with no parameters, in which each function is imposed at its cuts alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...nodes.operations import Op
from ...nodes.program import OBJECTIVE, Floats, Program
from .cuts import Cut

_FREE = (-math.inf, math.inf)
_NO_CONSTANT = (0.0, 0.0)
_MOST_SLACK = 1e6


def terms_below(program: Program, roots: Sequence[int]) -> list[int]:
    """Operands first."""
    seen, stack = set(roots), list(roots)
    while stack:
        term = stack.pop()
        if program.operations[term] > Op.PARAMETER:
            unseen = set(program.operands[term].tolist()) - seen
            seen |= unseen
            stack += unseen
    return sorted(seen)


class Sampler:
    """Makes the sampled problems of one program."""

    def __init__(self, program: Program) -> None:
        self.program = program
        has_parameters = (program.function_parameters >= 0).any(axis=1)
        self.sampled_functions: list[int] = np.flatnonzero(has_parameters).tolist()
        self.plain_constraints = [f for f in np.flatnonzero(~has_parameters).tolist() if f != OBJECTIVE]
        self.is_minmax = OBJECTIVE in self.sampled_functions
        self._varying = {
            function: self._terms_with_parameters(function) for function in self.sampled_functions
        }

    def bounding_problem(self, cuts: Sequence[Cut], margin: float = 0.0) -> Program:
        """With sampled constraints at most `-margin`. With no margin it is a relaxation.

        A worst-case objective becomes one more variable, which is at least each of its samples.
        """
        graph = _Graph(self.program)
        shift = graph.constant(margin, margin)
        rows = [graph.substitute(cut, self._varying[cut.function]) for cut in cuts]
        if margin:
            rows = [
                row if cut.function == OBJECTIVE else graph.add(Op.ADD, row, shift)
                for cut, row in zip(cuts, rows, strict=True)
            ]
        if not self.is_minmax:
            return self._finish(graph, int(self.program.roots[OBJECTIVE]), rows, [])
        extra = self.program.variable_count
        return self._finish(
            graph, graph.add(Op.SUB, graph.variable(extra), graph.variable(extra + 1)), rows, [_FREE]
        )

    def oracle_problem(self, cuts: Sequence[Cut], target: float) -> Program:
        """Minimize -s subject to f <= target and samples at most -s, where s is one more variable.

        A feasible point of the program with f <= target is feasible here with s = 0.
        """
        graph, extra = _Graph(self.program), self.program.variable_count
        graph.fix_variable(extra, target)
        slack = graph.variable(extra)
        rows = [graph.add(Op.ADD, graph.substitute(cut, self._varying[cut.function]), slack) for cut in cuts]
        if not self.is_minmax:
            rows.append(int(self.program.roots[OBJECTIVE]))
        objective = graph.add(Op.SUB, graph.add(Op.NEG, slack, slack), graph.variable(extra + 1))
        return self._finish(graph, objective, rows, [(-_MOST_SLACK, _MOST_SLACK)])

    def _terms_with_parameters(self, function: int) -> list[int]:
        program, found = self.program, dict[int, None]()
        for term in terms_below(program, [int(program.roots[function])]):
            operation = program.operations[term]
            if operation == Op.PARAMETER or (
                operation > Op.PARAMETER and not found.keys().isdisjoint(program.operands[term].tolist())
            ):
                found[term] = None
        return list(found)

    def _finish(
        self, graph: _Graph, objective: int, rows: list[int], extra: list[tuple[float, float]]
    ) -> Program:
        program, plain = self.program, self.plain_constraints
        roots = np.array([objective, *program.roots[plain], *rows], np.int64)
        terms, nothing = np.array(graph.terms, np.int64), np.empty((len(roots), 0), np.int64)
        return replace(
            program,
            operations=terms[:, 0].copy(),
            operands=terms[:, 1:].copy(),
            constants=np.array(graph.constants, np.float64),
            roots=roots,
            is_equality=np.array([0, *program.is_equality[plain], *[0] * len(rows)], np.int64),
            sources=np.arange(-1, len(roots) - 1),
            function_parameters=nothing,
            function_fences=nothing,
            outer_variables=np.vstack([program.outer_variables[:-1], *extra, _FREE]),
            inner_variables=np.vstack([program.inner_variables[:-1], *extra, _FREE]),
        )


def confined(program: Program, count: int, reach: float) -> Program:
    """With the infinite ends of the first `count` variables brought within `reach`. It is no relaxation."""

    def closed(ranges: Floats) -> Floats:
        ranges = ranges.copy()
        window = np.clip(0.0, ranges[:count, :1], ranges[:count, 1:]) + np.array([-reach, reach])
        ranges[:count] = np.where(np.isinf(ranges[:count]), window, ranges[:count])
        return ranges

    return replace(
        program,
        outer_variables=closed(program.outer_variables),
        inner_variables=closed(program.inner_variables),
    )


class _Graph:
    """The program's terms, and new ones after them."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.terms: list[list[int]] = np.column_stack([program.operations, program.operands]).tolist()
        self.constants: list[Sequence[float]] = program.constants.tolist()
        places = np.flatnonzero(program.operations == Op.VARIABLE)
        self._variables = dict(zip(program.operands[places, 0].tolist(), places.tolist(), strict=True))

    def add(self, operation: int, left: int, right: int, constant: Sequence[float] = _NO_CONSTANT) -> int:
        self.terms.append([operation, left, right])
        self.constants.append(constant)
        return len(self.terms) - 1

    def constant(self, low: float, high: float) -> int:
        return self.add(Op.CONSTANT, 0, 0, (low, high))

    def variable(self, index: int) -> int:
        if index not in self._variables:
            self._variables[index] = self.add(Op.VARIABLE, index, index)
        return self._variables[index]

    def fix_variable(self, index: int, value: float) -> None:
        """Its term becomes a constant, and its index is free for another use."""
        term = self._variables.pop(index)
        self.terms[term], self.constants[term] = [Op.CONSTANT, 0, 0], (value, value)

    def substitute(self, cut: Cut, varying: list[int]) -> int:
        """Copies the function's terms that hold parameters, and returns its new root."""
        columns: list[int] = self._program.function_parameters[cut.function].tolist()
        copies: dict[int, int] = {}
        for term in varying:
            operation, left, right = self.terms[term]
            if operation == Op.PARAMETER:
                copies[term] = self._parameter(cut, columns.index(left), left)
            else:
                operands = copies.get(left, left), copies.get(right, right)
                copies[term] = self.add(operation, *operands, self.constants[term])
        root = int(self._program.roots[cut.function])
        return copies.get(root, root)

    def _parameter(self, cut: Cut, column: int, parameter: int) -> int:
        term, slopes = self.constant(*cut.cell[column]), cut.slopes[column]
        if not slopes.any():
            return term
        for variable in np.flatnonzero(slopes).tolist():
            slope = self.constant(slopes[variable], slopes[variable])
            term = self.add(Op.ADD, term, self.add(Op.MUL, slope, self.variable(variable)))
        low, high = self._program.inner_parameters[parameter]
        return self.add(Op.MIN, self.add(Op.MAX, term, self.constant(low, low)), self.constant(high, high))
