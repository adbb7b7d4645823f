"""A model as plain JSON data, exactly. Checkpoints hold this form, so it must stay readable for good.

    {"version": 1, "name": "...", "notes": ["..."],
     "declarations": [{"name": "x", "kind": "variable", "shape": [2], "ranges": [[0, 1], [0, null]]}],
     "range_nodes": [NODE, ...], "nodes": [NODE, ...],
     "objective": 7, "maximizing": false,
     "constraints": [{"node": 9, "equality": false, "label": "..."}]}

A range's ends are places in "range_nodes", or null for no bound. The objective (or null) and the
constraints are places in "nodes". A constraint means `node <= 0` or `node = 0`, and one on parameters
alone restricts their set. A NODE refers to earlier places of its own list:

    ["number", "-11/10"]   ["pi"]   ["interval", 0.5, 0.75]   ["variable", 0]   ["parameter", 0]
    ["integer_power", base, exponent]   ["sin", operand]   ["add", left, right]   and so on
    ["conditional", test, where it is at most zero, elsewhere]
    ["table", operand, ["1/2"], [["0/1"], ["0/1", "-a/1"]]]   breaks and pieces in hexadecimal: see `Table`
    ["hexadecimal", "-b", "a"]   a numerator and a denominator, for a number with thousands of digits

Variables and parameters are each numbered in the order of their declarations, row by row.
"""

from __future__ import annotations

import hashlib
import json
import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from ..errors import InputError
from ..modelling.constants import Constant
from ..modelling.construction import apply, conditional, integer_power, looked_up
from ..modelling.expressions import Constraint, Expression, as_expression, leaf, pi
from ..modelling.model import Model
from ..modelling.ranges import Range, make_range
from ..modelling.terms import topological
from ..nodes.operations import WRITTEN, Op
from ..text import plain

VERSION = 1

_UNARY, _BINARY = ({op.name.lower(): op for op in WRITTEN if op.row.arity == arity} for arity in (1, 2))
_RATIONAL = re.compile(r"-?[0-9]{1,4300}(/[1-9][0-9]{0,4299})?")
_HEXADECIMAL = re.compile(r"-?[0-9a-f]+/[1-9a-f][0-9a-f]*")
_TOO_MANY_DIGITS = (
    10**4300
)  # decimals take quadratic time. Those below go through Decimal, which has no limit

T = TypeVar("T")


def model_to_json(model: Model) -> dict[str, Any]:
    symbols = [symbol for declaration in model.declarations.values() for symbol in declaration.symbols]
    range_nodes, end_place = _write_nodes([end for s in symbols for end in (s.lower, s.upper)])
    constraints = [*model.constraints, *model.restrictions]
    nodes, place = _write_nodes([model.objective, *(c.expression for c in constraints)])
    return {
        "version": VERSION,
        "name": model.name,
        "notes": list(model.notes),
        "declarations": [
            {
                "name": name,
                "kind": "parameter" if declaration.is_parameter else "variable",
                "shape": list(declaration.shape),
                "ranges": [[end_place[s.lower], end_place[s.upper]] for s in declaration.symbols],
            }
            for name, declaration in model.declarations.items()
        ],
        "range_nodes": range_nodes,
        "nodes": nodes,
        "objective": place[model.objective],
        "maximizing": model.maximizing,
        "constraints": [
            {"node": place[c.expression], "equality": c.is_equality, "label": c.label} for c in constraints
        ],
    }


def model_fingerprint(model: Model) -> str:
    """A hash of the mathematics: names, labels and the sharing of subexpressions do not count."""
    ends = [end for s in (*model.variables, *model.parameters) for end in (s.lower, s.upper)]
    constraints = [*model.constraints, *model.restrictions]
    roots = [*ends, model.objective, *(c.expression for c in constraints)]
    nodes, place = _write_nodes(roots)
    senses = [model.maximizing, *(c.is_equality for c in constraints)]
    content = [len(model.variables), nodes, [place[root] for root in roots], senses]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def model_from_json(data: Any) -> Model:
    """The inverse of `model_to_json`. Anything else raises InputError."""
    try:
        return _read_model(data)
    except InputError as error:
        raise InputError(f"the saved model cannot be read: {error}") from None


def _write_nodes(roots: list[Expression | None]) -> tuple[list[list[Any]], dict[Any, int | None]]:
    """Rows for the nodes below the roots, with equal nodes merged, and each node's place."""
    rows: list[list[Any]] = []
    place: dict[Any, int | None] = {None: None}
    known: dict[object, int] = {}
    for node in topological(root for root in roots if root is not None):
        if node.operation is Op.CONSTANT:
            row, key = _constant_row(node.payload), node.payload.key
        elif node.operation is Op.TABLE:
            row = ["table", place[node.operands[0]], *node.payload.to_json()]
            key = ("table", row[1], node.payload.key)
        else:
            row = [node.operation.name.lower(), *(place[operand] for operand in node.operands)]
            if node.payload is not None and node.operation is not Op.POW:
                row.append(node.payload if node.operands else node.payload.index)
            key = tuple(row)
        place[node] = known.setdefault(key, len(rows))
        if place[node] == len(rows):
            rows.append(row)
    return rows, place


def _constant_row(constant: Constant) -> list[Any]:
    if constant.exact is not None:
        top, bottom = constant.exact.as_integer_ratio()
        if max(abs(top), bottom) >= _TOO_MANY_DIGITS:
            return ["hexadecimal", f"{top:x}", f"{bottom:x}"]
        return ["number", str(Decimal(top)) + (f"/{Decimal(bottom)}" if bottom > 1 else "")]
    return ["interval", constant.low, constant.high] if constant.is_interval else ["pi"]


def _read_model(data: Any) -> Model:
    if (version := _field(data, "version", int)) != VERSION:
        raise InputError(f"it has version {version}, and this sipdist reads version {VERSION}")
    model = Model(_field(data, "name", str))
    model.notes = [plain(str(note)) for note in _field(data, "notes", list)]
    symbols: dict[str, list[Expression]] = {"variable": [], "parameter": []}
    ends = _read_nodes(_field(data, "range_nodes", list), symbols)
    for declaration in _field(data, "declarations", list):
        if (kind := _field(declaration, "kind", str)) not in symbols:
            raise InputError("a declaration is neither a variable nor a parameter")
        symbols[kind] += _read_declaration(model, declaration, ends)
    nodes = _read_nodes(_field(data, "nodes", list), symbols)
    if (objective := data.get("objective", "missing")) is not None:
        model.objective = _at(nodes, objective)
    model.maximizing = _field(data, "maximizing", bool)
    for entry in _field(data, "constraints", list):
        constraint = Constraint(_at(nodes, _field(entry, "node", int)), _field(entry, "equality", bool))
        model.add(constraint, _field(entry, "label", str))
    return model


def _read_declaration(model: Model, entry: Any, ends: list[Expression]) -> list[Expression]:
    name, shape = _field(entry, "name", str), tuple(_field(entry, "shape", list))
    model.check_shape(plain(name), shape)
    pairs = _field(entry, "ranges", list)
    if len(pairs) != math.prod(shape) or not all(isinstance(p, list) and len(p) == 2 for p in pairs):
        raise InputError(f"the ranges of {name!r} do not fit its shape")
    keys = [tuple(None if end is None else _at(ends, end) for end in pair) for pair in pairs]
    ranges: dict[object, Range] = {key: make_range(plain(name), *key) for key in dict.fromkeys(keys)}
    return model.declare(name, shape, [ranges[key] for key in keys], entry["kind"] == "parameter")


def _read_nodes(rows: list[Any], symbols: dict[str, list[Expression]]) -> list[Expression]:
    nodes: list[Expression] = []
    for row in rows:
        match row:
            case [str(name), left, right] if name in _BINARY:
                node = apply(_BINARY[name], _at(nodes, left), _at(nodes, right))
            case [str(name), operand] if name in _UNARY:
                node = apply(_UNARY[name], _at(nodes, operand))
            case [str(kind), index] if kind in symbols:
                node = _at(symbols[kind], index)
            case ["integer_power", base, int(exponent)]:
                node = integer_power(_at(nodes, base), int(exponent))
            case ["table", operand, breaks, pieces]:
                from ..modelling.tables import table_from_json  # FLINT is slow to import

                node = looked_up(table_from_json(breaks, pieces), _at(nodes, operand))
            case ["conditional", *operands] if len(operands) == 3:
                node = conditional(*(_at(nodes, operand) for operand in operands))
            case ["number", str(text)] if _RATIONAL.fullmatch(text):
                node = as_expression(Fraction(*(int(Decimal(part)) for part in text.split("/"))))
            case ["hexadecimal", str(top), str(bottom)] if _HEXADECIMAL.fullmatch(f"{top}/{bottom}"):
                node = as_expression(Fraction(int(top, 16), int(bottom, 16)))
            case ["interval", float(low), float(high)]:
                node = leaf(Constant.from_interval(low, high))
            case ["pi"]:
                node = pi
            case _:
                raise InputError(f"node {len(nodes)} is not a known operation")
        nodes.append(node)
    return nodes


def _field(entry: Any, key: str, kind: type[T]) -> T:
    value = entry.get(key) if isinstance(entry, dict) else None
    if type(value) is not kind:
        raise InputError(f'"{key}" is missing or is not of type {kind.__name__}')
    return value


def _at(nodes: list[Expression], place: Any) -> Expression:
    if type(place) is not int or not 0 <= place < len(nodes):
        raise InputError("a reference to a node or a symbol is out of range")
    return nodes[place]
