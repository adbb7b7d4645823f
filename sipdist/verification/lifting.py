"""A problem as rows and matrices. Each atom gets an unknown of its own, but for the products at the top.

The unknowns z are the number 1, the parameters and then the other atoms. A row r stands for r . z, and a
matrix Q for z' Q z.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..multiprecision.doubles import Balls
from ..nodes.operations import Op
from .envelopes import RAMP, Curve, Line, curve_of
from .forms import Atom, Form, alone, atoms_below, branches, rewritten, total
from .problems import Problem

_HALF = fmpq(1, 2)


class Link(NamedTuple):
    """result . z = curve(argument . z)"""

    curve: Curve
    argument: Balls
    result: Balls
    column: int  # of the unknown that it defines, whose weight in `result` is 1
    forms: tuple[Form, Form, Form]  # the result, the argument and 1

    def rows(self, lines: list[Line]) -> Balls:
        first = Balls(np.eye(1, len(self.result)))
        return Balls(np.reshape(lines, (-1, 3))) @ Balls.joined(
            [self.result[None], self.argument[None], first]
        )


def factors(atom: Atom) -> tuple[Form, ...]:
    """Two, if it is a product or a square."""
    is_square = atom.operation is Op.INTEGER_POWER and atom.payload == 2
    return atom.operands * 2 if is_square else atom.operands if atom.operation is Op.MUL else ()


def has_products(form: Form) -> bool:
    return any(map(factors, form.terms))


def lifted_atoms(forms: list[Form]) -> list[Atom]:
    """Those that need an unknown, but for the parameters."""
    tops = (part for form in forms for atom in form.terms for part in factors(atom) or [alone(atom)])
    return [atom for atom in atoms_below(tops) if atom.operands]


def can_lift(atom: Atom) -> bool:
    return atom.operation in (Op.MUL, Op.MAX) or curve_of(atom) is not None


def with_squares(problem: Problem) -> Problem:
    """A product that needs an unknown becomes ((a + b)^2 - (a - b)^2) / 4, whose atoms are curves."""
    while products := {atom for atom in lifted_atoms(problem.forms) if atom.operation is Op.MUL}:
        problem = problem.with_forms(rewritten(problem.forms, partial(_as_squares, products)))
    return problem


def _as_squares(products: set[Atom], atom: Atom, operands: tuple[Form, ...]) -> Form | None:
    if atom not in products:
        return None
    a, b = (operand.scaled(_HALF) for operand in operands)
    return (a + b) ** 2 - (a - b) ** 2


class Lifting:
    def __init__(self, problem: Problem) -> None:
        atoms = lifted_atoms(problem.forms)
        self._axes = {axis: column for column, axis in enumerate(problem.box, 1)}
        self._columns = {atom: column for column, atom in enumerate(atoms, 1 + len(self._axes))}
        self.size = 1 + len(self._axes) + len(atoms)
        self.links = [self._link(atom) for atom in atoms]

    def rows(self, forms: list[Form]) -> Balls:
        """They must be linear in the unknowns."""
        entries = [(row, 0, form.constant) for row, form in enumerate(forms)]
        for row, form in enumerate(forms):
            entries += [(row, self._column(atom), weight) for atom, weight in form.terms.items()]
        values, found = Balls.of([entry[2] for entry in entries]), Balls(np.zeros((len(forms), self.size)))
        places = tuple(np.array([entry[:2] for entry in entries], int).reshape(-1, 2).T)
        found.mid[places], found.rad[places] = values.mid, values.rad
        return found

    def matrix(self, form: Form) -> Balls:
        """Symmetric. A square at the top stays one, even if another form has given it an unknown."""
        one = Form(1)
        seconds = {one.key: (one, [Form(form.constant)])}  # by the first factor
        for atom, weight in form.terms.items():
            first, second = factors(atom) or (one, alone(atom))
            seconds.setdefault(first.key, (first, []))[1].append(second.scaled(weight))
        firsts, sums = zip(*((first, total(parts)) for first, parts in seconds.values()), strict=True)
        product = self.rows(list(firsts)).T @ self.rows(list(sums))
        return (product + product.T) * Balls(0.5)

    def _column(self, atom: Atom) -> int:
        return self._columns[atom] if atom.operands else self._axes[atom.payload]

    def _link(self, atom: Atom) -> Link:
        """A kink is its first branch plus a ramp of its test."""
        curve, argument, base = curve_of(atom), atom.operands[atom.operation.row.has_order], Form()
        if atom.operation in (Op.ABS, Op.MAX):
            curve, (argument, base, _) = RAMP, branches(atom.operation, atom.operands)
        assert curve is not None
        rows = self.rows([argument, result := alone(atom) - base])
        return Link(curve, rows[0], rows[1], self._columns[atom], (result, argument, Form(1)))
