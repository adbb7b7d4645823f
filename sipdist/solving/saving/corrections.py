"""Which models an earlier release gave another meaning, so that the bounds that it saved may be false."""

from __future__ import annotations

import copy
import operator
from dataclasses import replace
from typing import Any

from ...formats.serialization import model_fingerprint
from ...modelling.construction import apply, rebuilt
from ...modelling.contents import roots_of
from ...modelling.expressions import Constraint, Expression
from ...modelling.implication import is_partial
from ...modelling.model import Model
from ...modelling.terms import topological
from ...nodes.operations import Op

REVISION = 2  # of what models mean. Revision 1 needed both branches of chi, and misread some exponents.


def with_conditionals(data: Any) -> Any:
    """A model saved at revision 1, with a conditional wherever Minibex's chi was written out.

    That was (1 - s)*a + s*b, with s = max(sign(test), 0). A Python model had no chi, and is left alone
    if its labels give it away.
    """
    if not all("(line " in entry["label"] for entry in data["constraints"]):
        return data
    data = copy.deepcopy(data)
    rows = data["nodes"]

    def spelled(place: int, depth: int) -> list[Any]:
        name, *rest = rows[place]
        is_open = depth > 0 and name in ("sub", "max")
        return [name, *(spelled(operand, depth - 1) for operand in rest)] if is_open else rows[place]

    for place, (name, *operands) in enumerate(rows):
        match [rows[operand] for operand in operands] if name == "add" else None:
            case [["mul", rest, first], ["mul", step, second]]:
                match spelled(step, 1):
                    case ["max", ["sign", test], ["number", "0"]] as chosen:
                        if spelled(rest, 2) == ["sub", ["number", "1"], chosen]:
                            rows[place] = ["conditional", test, first, second]
    return data


def earlier_fingerprint(model: Model) -> str:
    """Of the model as earlier releases built it, with exp(x) - 1 for expm1(x) and log(1 + x) for log1p(x).

    The values and the domain are the same, so the bounds and boxes that they saved hold for this model.
    """
    other = copy.copy(model)
    new: dict[Any, Any] = {None: None}
    ends = (end for s in (*model.variables, *model.parameters) for end in (s.lower, s.upper))
    for node in topological([*roots_of(model), *(end for end in ends if end is not None)]):
        operands = [new[operand] for operand in node.operands]
        if node.operation is Op.EXPM1:
            new[node] = apply(Op.EXP, *operands) - 1
        elif node.operation is Op.LOG1P:
            new[node] = apply(Op.LOG, 1 + operands[0])
        else:
            new[node] = node if all(map(operator.is_, operands, node.operands)) else rebuilt(node, operands)
    other.objective = new[model.objective]
    for family in other.constraints, other.restrictions:
        family[:] = (Constraint(new[c.expression], c.is_equality) for c in family)
    for symbols in other.variables, other.parameters:
        symbols[:] = (replace(s, lower=new[s.lower], upper=new[s.upper]) for s in symbols)
    return model_fingerprint(other)


def reads_the_same_text(model: Model, earlier: Model) -> bool:
    """Whether `earlier` is what revision 1 made of this model's file."""
    reading = model.format_1_reading()
    return reading is not None and model_fingerprint(reading) == model_fingerprint(earlier)


def has_corrected_term(model: Model) -> bool:
    """Whether revision 1 may have taken one of its terms to be undefined where it is not.

    It then discarded feasible points, so its lower bound may be too high. If no such term is there, both
    revisions give the model the same values and the same domain.
    """
    nodes = topological(roots_of(model))
    branches = (branch for node in nodes if node.operation is Op.CONDITIONAL for branch in node.operands[1:])
    return any(node.holds and is_partial(node) for node in topological(branches)) or any(
        map(_was_misread, nodes)
    )


def _was_misread(node: Expression) -> bool:
    """A whole exponent that is a formula in fixed symbols was taken to need a positive base."""
    if not (node.operation is Op.POW and node.is_whole_power):
        return False
    from ...modelling.multiprecise import least_sign  # mpmath is slow to import

    base, exponent = node.operands
    return bool(exponent.holds and exponent.operands) and least_sign(base) <= 0
