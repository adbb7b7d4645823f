"""Why a model is infeasible: a term that is undefined, or a few constraints that cannot hold together."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...formats.serialization import model_from_json, model_to_json
from ...lowering.polling import Poller, StoppedError
from ...lowering.programs import lower
from ...modelling.expressions import Constraint, Expression, as_expression
from ...modelling.implication import is_partial
from ...modelling.model import Model
from ...modelling.terms import PARAMETERS, join, topological
from ...nodes.operations import Op
from ...nodes.program import Program
from ..record import Record
from ..stopping import Allowance
from .shrinking import EFFORTS, Shrinking, Verdict, decide
from .witnesses import Witnesses

Entry = dict[str, Any]
Guess = dict[int, float]
End = tuple[int, int]  # a variable, and 0 for the lower end of its range or 1 for the upper

# Shares of the allowance, each counted from the start:
_FOR_UNDEFINED, _FOR_CONSTRAINTS, _FOR_POINTS = 0.2, 0.6, 0.9
_MOST_IN_DOUBT = 24  # with more constraints left that may be innocent, naming them explains nothing
_MOST_ENDS = 200


def find_conflict(record: Record, allowance: Allowance) -> list[Entry]:
    first, second, third, last = map(allowance.begin, (_FOR_UNDEFINED, _FOR_CONSTRAINTS, _FOR_POINTS, 1.0))
    if entries := _undefined(record, first):
        return entries
    subset = Shrinking(
        _members(record.twin.model), lambda kept, work: decide(_lowered(record, kept, second), work, second)
    )
    with contextlib.suppress(StoppedError):
        subset.run()
    if len(subset.members) - len(subset.needed) > _MOST_IN_DOUBT:
        return []
    points, guess = _points(record, subset.members, third)
    if guess and len(subset.members) == 1 and (entries := _undefined(record, last, guess)):
        return entries
    ends = _ends(record, subset.members, last)
    return [
        _entry(constraint.label, ranges=_ranges(constraint, ends), needed=constraint in subset.needed) | more
        for constraint in subset.members
        for more in points.get(constraint, [{}])
    ]


def _entry(label: str, **known: Any) -> Entry:
    usual: Entry = {
        "parameters": {},
        "undefined": None,
        "remedy": None,
        "ranges": {},
        "proved": True,
        "needed": True,
    }
    return {"constraint": label} | usual | known


def _has_partial_term(*expressions: Expression) -> bool:
    return any(node.holds and is_partial(node) for node in topological(expressions))


def _undefined(record: Record, should_stop: Callable[[], bool], guess: Guess | None = None) -> list[Entry]:
    if not _has_partial_term(*(constraint.expression for constraint in _members(record.model))):
        return []
    from ...verification.remedies import MOVING_POLE, remedy  # mpmath is slow to import
    from ...verification.undefined import undefined_term

    if (found := undefined_term(record.twin.model, should_stop, guess)) is None:
        return []
    model, term = record.model, record.twin.as_written(found.term)
    indices = {symbol.name: symbol.index for symbol in model.parameters}
    place = record.place([indices[name] for name in found.parameters], found.parameters.values())
    expression = next(c.expression for c in _members(model) if c.label == found.label)
    change = remedy(model, place, term, expression) if found.is_fixed else MOVING_POLE
    return [_entry(found.label, parameters=place, undefined=str(term), remedy=change, proved=found.is_fixed)]


def _members(model: Model) -> list[Constraint]:
    """The objective must be defined, which is a constraint too."""
    if model.objective is None or not _has_partial_term(model.objective):
        return model.constraints
    return [
        Constraint(join(Op.MIN, model.objective, as_expression(-1)), False, "objective"),
        *model.constraints,
    ]


def _with_only(model: Model, constraints: list[Constraint]) -> Model:
    part = model.snapshot()
    part.constraints, part.objective, part.maximizing = constraints, None, False
    return part


def _lowered(record: Record, constraints: list[Constraint], should_stop: Callable[[], bool]) -> Program:
    return lower(_with_only(record.twin.model, constraints), record.settings.eq_tol, Poller(should_stop))


def _points(
    record: Record, constraints: list[Constraint], should_stop: Callable[[], bool]
) -> tuple[dict[Constraint, list[Entry]], Guess]:
    """For each constraint that has any, what its entries say of them. And the point, if one is enough."""
    if not any(constraint.expression.holds & PARAMETERS for constraint in constraints):
        return {}, {}
    try:
        program = _lowered(record, constraints, should_stop)
    except StoppedError:
        return {}, {}
    witnesses, found = Witnesses(program, should_stop), dict[Constraint, list[Entry]]()
    with contextlib.suppress(StoppedError):
        witnesses.run()
    if proved := witnesses.proved:
        cuts = [(witnesses.cuts[place], place in proved.needed) for place in proved.members]
    else:
        cuts = [(cut, False) for cut in witnesses.latest]
    for cut, is_needed in sorted(cuts, key=lambda pair: pair[0].centre.tolist()):
        place = record.place(program.function_parameters[cut.function].tolist(), cut.centre.tolist())
        entries = found.setdefault(constraints[program.sources[cut.function]], [])
        if entries and entries[-1]["parameters"] == place:  # two pieces of it, of which either may do
            entries[-1]["needed"] |= is_needed
        else:
            entries.append({"parameters": place, "proved": proved is not None, "needed": is_needed})
    if len(cuts) != 1:
        return found, {}
    return found, dict(
        zip(program.function_parameters[cut.function].tolist(), cut.centre.tolist(), strict=True)
    )


def _ends(record: Record, constraints: list[Constraint], should_stop: Callable[[], bool]) -> set[End]:
    """Those of the variables' ranges that are proved to take part."""
    symbols = [symbol for constraint in constraints for symbol in _variables(constraint)]
    ends = sorted(
        {(s.index, side) for s in symbols for side in (0, 1) if (s.lower, s.upper)[side] is not None}
    )
    if not 0 < len(ends) <= _MOST_ENDS:
        return set()
    labels = {constraint.label for constraint in constraints}
    data = model_to_json(_with_only(record.model, [c for c in _members(record.model) if c.label in labels]))
    pairs = [
        pair for entry in data["declarations"] if entry["kind"] == "variable" for pair in entry["ranges"]
    ]
    written = {(index, side): pairs[index][side] for index, side in ends}

    def test(kept: list[End], work: float) -> Verdict:
        for (index, side), end in written.items():
            pairs[index][side] = end if (index, side) in kept else None
        program = lower(model_from_json(data), record.settings.eq_tol, Poller(should_stop))
        return decide(program, work, should_stop)

    subset = Shrinking(ends, test)
    with contextlib.suppress(StoppedError, InputError):
        subset.run(EFFORTS[:1])
    return subset.needed


def _variables(constraint: Constraint) -> list[Any]:
    nodes = topological([constraint.expression])
    return sorted({n.payload for n in nodes if n.operation is Op.VARIABLE}, key=lambda symbol: symbol.index)


def _ranges(constraint: Constraint, ends: set[End]) -> dict[str, str]:
    found = {}
    for symbol in _variables(constraint) if ends else ():
        sides = [name for side, name in enumerate(("lower", "upper")) if (symbol.index, side) in ends]
        if sides:
            found[symbol.name] = sides[0] if len(sides) == 1 else "both"
    return found
