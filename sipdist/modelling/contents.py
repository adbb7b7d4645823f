"""What a model holds, and how it is shown. `Model` adds the ways to change it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from ..errors import InputError
from ..text import Row, counted, html_summary, plain
from .expressions import Constraint, Expression
from .ranges import Symbol
from .terms import PARAMETERS

MAX_ROWS = 20
_MOST_IN_NOTEBOOK = 100


class Declaration(NamedTuple):
    """A declared name: a scalar (shape `()`), a vector or a matrix, with its symbols row by row."""

    shape: tuple[int, ...]
    symbols: list[Symbol]
    is_parameter: bool


class Contents:
    def __init__(self, name: str) -> None:
        self.name = plain(str(name))
        self.variables: list[Symbol] = []
        self.parameters: list[Symbol] = []
        self.declarations: dict[str, Declaration] = {}
        self.constraints: list[Constraint] = []
        self.restrictions: list[Constraint] = []
        self.objective: Expression | None = None
        self.maximizing = False
        self.notes: list[str] = []

    def snapshot(self) -> Self:
        """Private. The model as it stands, only to be read. Later changes leave it alone."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin.variables, twin.parameters = self.variables.copy(), self.parameters.copy()
        twin.constraints, twin.restrictions = self.constraints.copy(), self.restrictions.copy()
        twin.declarations = self.declarations.copy()
        return twin

    def named_point(self, values: Sequence[float]) -> dict[str, Any]:
        """Private. The variables' values by declared name, as numbers and nested lists."""
        return {
            name: _nest([float(values[symbol.index]) for symbol in symbols], shape)
            for name, (shape, symbols, is_parameter) in self.declarations.items()
            if not is_parameter
        }

    def flat_point(self, named: Any) -> list[float]:
        """Private. The checked inverse of `named_point`."""
        if not isinstance(named, Mapping):
            raise InputError("a point must map each variable's name to its value")
        shapes = {name: d.shape for name, d in self.declarations.items() if not d.is_parameter}
        for name in named:
            if name not in shapes:
                raise InputError(f"the point gives {name!r}, which is not a variable of this model")
        for name in shapes:
            if name not in named:
                raise InputError(f"the point gives no value for {name}")
        return [value for name, shape in shapes.items() for value in _flatten(name, named[name], shape)]

    def __repr__(self) -> str:
        rows = (f"  {row.heading:<11} {row.text}" for row in _rows(self))
        return "\n".join([f"{self.name}: {summarize(self)}", *rows])

    def _repr_html_(self) -> str:
        return html_summary(self.name, summarize(self), _rows(self, _MOST_IN_NOTEBOOK))


def roots_of(model: Contents) -> list[Expression]:
    """Its objective, if it has one, its constraints and its restrictions."""
    objectives = [] if model.objective is None else [model.objective]
    return [*objectives, *(c.expression for c in (*model.constraints, *model.restrictions))]


def summarize(model: Contents) -> str:
    """What the model holds, in one line."""
    semi_infinite = sum(bool(c.expression.holds & PARAMETERS) for c in model.constraints)
    equalities = sum(c.is_equality for c in model.constraints)
    kinds = [f"{semi_infinite:,} semi-infinite"] * bool(semi_infinite)
    kinds += [counted(equalities, "equality", "equalities")] * bool(equalities)
    parts = [
        counted(len(model.variables), "variable"),
        counted(len(model.parameters), "parameter"),
        counted(len(model.constraints), "constraint") + (f" ({', '.join(kinds)})" if kinds else ""),
    ]
    if model.restrictions:
        parts.append(counted(len(model.restrictions), "restriction"))
    if model.objective is None:
        parts.append("no objective")
    elif model.objective.holds & PARAMETERS:
        parts.append("a worst-case objective")
    return ", ".join(parts)


def _rows(model: Contents, most: int = MAX_ROWS) -> list[Row]:
    declared = model.declarations.items()
    sections: dict[str, list[object]] = {
        "maximize" if model.maximizing else "minimize": [] if model.objective is None else [model.objective],
        "over": [_format_declaration(name, d) for name, d in declared if not d.is_parameter],
        "subject to": [*model.constraints],
        "for every": [_format_declaration(name, d) for name, d in declared if d.is_parameter],
        "such that": [*model.restrictions],
    }
    rows = []
    for heading, items in sections.items():
        for index, item in enumerate(items[:most]):
            label = item.label if isinstance(item, Constraint) else ""
            rows.append(Row("" if index else heading, str(item), label=label))
        if len(items) > most:
            rows.append(Row("", f"... and {len(items) - most:,} more", is_prose=True))
    return rows


def _format_declaration(name: str, declaration: Declaration) -> str:
    first = declaration.symbols[0]
    name += "".join(f"[{length}]" for length in declaration.shape)
    if any(symbol.outer != first.outer for symbol in declaration.symbols):
        return f"{name}, each in its own range"
    low = "-inf" if first.lower is None else first.lower
    return f"{name} in [{low}, {'inf' if first.upper is None else first.upper}]"


def _nest(values: list[float], shape: tuple[int, ...]) -> Any:
    if len(shape) == 2:
        return [values[start : start + shape[1]] for start in range(0, len(values), shape[1])]
    return values if shape else values[0]


def _flatten(name: str, value: Any, shape: tuple[int, ...]) -> list[float]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if shape:
        if not isinstance(value, (list, tuple)) or len(value) != shape[0]:
            raise InputError(f"the point's {name} must be a list of length {shape[0]}")
        return [x for i, item in enumerate(value) for x in _flatten(f"{name}[{i}]", item, shape[1:])]
    is_number = isinstance(value, (int, float)) and not isinstance(value, bool)
    if not (is_number and abs(value) <= math.nextafter(math.inf, 0)):
        raise InputError(f"the point's {name} must be a finite number")
    return [float(value)]
