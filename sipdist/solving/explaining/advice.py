"""Says what is stuck in an open run, on what, and what to change."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING
from typing import Any

import numpy as np

from ...methods.discretization import NAMES as DISCRETIZATIONS
from ...nodes.program import Floats
from ...results.reasons import place_in_words, subject
from ...results.verdict import rounded_bound
from ...text import counted, listed
from ..record import Record
from .evidence import Evidence, Suspect, matters
from .terrain import UNDEFINED

_MOST_NAMED = 3
_ROUNDING = 1e-11  # of the objective, as a gap that doubles may not close
_FEW_NODES = 10  # too few to show a trend
_MANY_NODES = 1000
_FAR = 1e10  # a variable so large is running away
_STILL = 0.01  # of the gap
_WORTH_ACCEPTING = 0.5  # a relative gap; no one wants a tolerance above it

_MORE = {
    "time_limit": "raise time_limit",
    "node_limit": "raise node_limit",
    "memory_limit": "raise memory_limit",
    "interrupted": "let it run longer",
}


def advise(record: Record, result: dict[str, Any], evidence: Evidence) -> str:
    finding, changes = _Case(record, result, evidence).diagnosis()
    text = "; or ".join(changes)
    return f"{finding}. {text[0].upper()}{text[1:]}"


class _Case:
    """Each diagnosis is a finding, and the changes that may help."""

    def __init__(self, record: Record, result: dict[str, Any], evidence: Evidence) -> None:
        self._record, self._result, self._evidence = record, result, evidence
        self._reason, self._is_maximizing = result["stop_reason"], record.model.maximizing
        self._side = "upper" if self._is_maximizing else "lower"
        self._gap = result["upper_bound"] - result["lower_bound"]

    def diagnosis(self) -> tuple[str, list[str]]:
        record, evidence = self._record, self._evidence
        if self._reason == "unbounded":
            return self._running_away()
        if self._reason == "precision_limit" and record.incumbent and self._relative_gap() < _ROUNDING:
            finding = f"the point and the bound are both stuck at a gap of {self._gap:.2g}, which is rounding"
            return finding + self._binding(" in "), self._accepting()
        if evidence.unsampled is not None:
            return self._unsampled(evidence.unsampled)
        if record.incumbent and record.lower_bound == -math.inf:
            return self._no_bound()
        if evidence.better is not None and (self._reason in _MORE or record.method in DISCRETIZATIONS):
            return self._lagging(evidence.better)
        if evidence.unproved:
            return self._unproved(evidence.unproved)
        if record.incumbent is None:
            return self._no_point()
        if evidence.local_value is not None and matters(record, evidence.local_value):
            return self._far_inside(evidence.local_value)
        return self._loose_bound()

    def _running_away(self) -> tuple[str, list[str]]:
        assert self._record.incumbent is not None
        sizes = np.abs(self._record.incumbent.x)
        free = [v for v in np.argsort(-sizes).tolist() if sizes[v] > _FAR]
        finding = "there is no bound: the objective improves without limit"
        if free:
            return f"{finding} along {self._names(free)}", [
                "add a finite range, or the constraint that is missing"
            ]
        return f"{finding} near a pole in {self._names(self._suspected())}", ["keep the ranges clear of it"]

    def _unsampled(self, function: int) -> tuple[str, list[str]]:
        label = subject(self._record.label(int(self._record.program.sources[function])))
        return f"the bound is stuck on {label}: no parameter point is proved to satisfy its restrictions", [
            "write a surface as one equality, given once",
            "check that the restrictions leave some room",
        ]

    def _lagging(self, value: float) -> tuple[str, list[str]]:
        which = "a better one" if self._record.incumbent else "a feasible one"
        found = (
            f"{which}, of value {self._own(value):.6g}" if self._record.model.objective is not None else which
        )
        finding = (
            f"the point is behind: a short further search over {self._names(self._suspected())} finds {found}"
        )
        return finding + self._binding(", held by ", with_objective=False), self._more()

    def _unproved(self, suspect: Suspect) -> tuple[str, list[str]]:
        record, which = self._record, "a better point" if self._record.incumbent else "a point"
        label, source = self._label(suspect), int(record.program.sources[suspect.function])
        finding = f"the point is stuck on {label}: {which} seems feasible, but its proof"
        count = int((record.program.function_parameters[suspect.function] >= 0).sum())
        if self._evidence.lacks_work:
            changes = [f"give {label} fewer parameters or narrower ranges", *self._more(), *self._accepting()]
            return (
                f"{finding} over {counted(count, 'parameter')} runs out of work{self._near(suspect)}",
                changes,
            )
        if source < 0 or self._evidence.lacks_bound:
            changes = [
                "keep the ranges clear of that place",
                "guard a neighbourhood of it with np.where",
                "write a quotient such as sin(u)/u with np.sinc",
            ]
            return f"{finding} finds no bound{self._near(suspect)}, where a term may be undefined", changes
        if record.model.constraints[source].is_equality:
            change = f"raise eq_tol from {record.settings.eq_tol:g}, or scale {label} down"
        else:
            change = f"ease {label} a little, or write inequalities that leave no room as one equality"
        return f"{finding} has no margin{self._near(suspect)}", [change, *self._accepting()]

    def _far_inside(self, value: float) -> tuple[str, list[str]]:
        finding = f"the point is stuck: a local search reaches about {self._own(value):.6g}"
        finding += f"{self._binding(' against ')}, but no such point is proved feasible yet"
        harder = ["give the constraints fewer parameters or narrower ranges"] * bool(
            self._result["worst_cases"]
        )
        return finding, [*self._more(), *harder, *self._accepting()]

    def _own(self, value: float) -> float:
        return 0.0 - value if self._is_maximizing else value

    def _no_point(self) -> tuple[str, list[str]]:
        finding, start = "the point is stuck: none is found, and none is ruled out", "give a feasible start"
        if (suspect := self._evidence.violated or self._evidence.loose) is None or suspect.distance <= 0:
            return f"{finding}, over {self._names(self._suspected())}{self._undecided()}", [
                *self._more(),
                start,
            ]
        label = self._label(suspect)
        if suspect.excess >= UNDEFINED:
            finding += f". Where the search stands, {label} is undefined{self._near(suspect)}"
            return finding, ["keep the ranges inside its domain", start, *self._more()]
        finding += (
            f". Where the search stands, {label} is violated by {suspect.excess:.2g}{self._near(suspect)}"
        )
        narrow = f"narrow the range of {self._names(self._suspected())}"
        if self._result["nodes"] < _MANY_NODES and self._reason in _MORE:  # too soon to blame the model
            return finding, [*self._more(), start, f"ease {label}"]
        return finding, [f"ease {label}", start, narrow, *self._more()]

    def _no_bound(self) -> tuple[str, list[str]]:
        boxes, finding = self._evidence.boxes, f"the bound is stuck: there is no {self._side} bound"
        ranges = boxes.bounds[0, :-1] if boxes else self._record.program.outer_variables[:-1]
        is_free = np.isinf(self._record.program.outer_variables[:-1]).any(axis=1)
        if free := np.flatnonzero(is_free & (np.abs(ranges).max(axis=1) > _FAR)).tolist():
            names = self._names(free)
            return f"{finding} while nothing confines {names}", [
                f"give {names} a finite range",
                *self._more(),
            ]
        if not self._result["nodes"]:
            return f"{finding}, as no box of {self._names(self._suspected())} was searched", self._more()
        if boxes and boxes.depths[0]:
            finding += self._where(ranges.mean(axis=1))
        elif self._record.incumbent and self._reason == "precision_limit":
            finding += self._where(self._record.incumbent.x)
        else:
            finding += f" over {self._names(self._suspected())}"
        return finding, ["keep the ranges clear of any pole of the objective", *self._more()]

    def _loose_bound(self) -> tuple[str, list[str]]:
        evidence, variables = self._evidence, self._names(self._suspected())
        is_moving, motion = self._motion()
        finding = f"the bound is {'behind' if is_moving or evidence.is_nearly_done else 'stuck'}: {motion}"
        if self._record.method in ("exchange", *DISCRETIZATIONS):
            finding += f". It rests on samples{self._binding(' of ')}, over {variables}"
            return finding, [*self._more(), *self._accepting()]
        if self._reason == "precision_limit":
            finding += f". Boxes of {variables} that are too small to split hold it{self._binding(', at ')}"
            return finding, [*self._accepting(), "remove any jump, pole or lone feasible point there"]
        if evidence.loose and evidence.loose.distance > 0:
            finding += f". The relaxation of {self._label(evidence.loose)} is loosest, in {variables}"
        else:
            finding += f". The relaxation is loose in {variables}{self._binding(', under ')}"
        changes = [*self._more(), *self._accepting()]
        return finding, changes if evidence.is_nearly_done else [*changes, f"narrow the range of {variables}"]

    def _motion(self) -> tuple[bool, str]:
        """Whether the bound has gained in the second half of the run, and what each side did there."""
        result, point_side = self._result, "lower_bound" if self._is_maximizing else "upper_bound"
        key, half = f"{self._side}_bound", result["nodes"] // 2
        earlier = [moment for moment in result["history"] if moment["nodes"] <= half]
        if not earlier or result["nodes"] < _FEW_NODES:
            return True, f"the {self._side} bound is still {self._gap:.2g} from the point"
        then = earlier[-1]
        gain, improvement = (abs(result[side] - then[side]) for side in (key, point_side))
        is_moving = gain > _STILL * self._gap
        bound = (
            f"moved from {then[key]:.6g} to {result[key]:.6g}"
            if is_moving
            else f"stayed at {result[key]:.6g}"
        )
        point = "still improved" if improvement > _STILL * self._gap else "did not improve"
        span = counted(result["nodes"] - half, "node")
        return is_moving, f"in the last {span} the {self._side} bound {bound}, and the point {point}"

    def _more(self) -> list[str]:
        changes = ['use method "auto"'] if self._record.method in DISCRETIZATIONS else []
        if change := _MORE.get(self._reason):
            changes.insert(0, f"{change} and resume" if self._record.settings.checkpoint else change)
        return changes or ["rescale the model, so that its terms are of like size"]

    def _relative_gap(self) -> float:
        size = abs(self._record.incumbent.value) if self._record.incumbent else 0.0
        return self._gap / size if size else math.inf

    def _accepting(self) -> list[str]:
        """A tolerance under which this result would be optimal."""
        if not math.isfinite(self._gap):
            return []
        name, gap = ("rel_tol", self._relative_gap())
        if gap > _WORTH_ACCEPTING:
            name, gap = "abs_tol", self._gap
        return [f"accept this gap with {name}={rounded_bound(1.01 * gap, ROUND_CEILING, 2)}"]

    def _suspected(self) -> list[int]:
        """The nonlinear variables, those that the search has split most first."""
        boxes, program = self._evidence.boxes, self._record.program
        variables = self._evidence.curved or list(range(program.variable_count))
        if not boxes:
            return variables
        whole = np.diff(program.outer_variables)[:, 0]
        shares = np.nan_to_num(np.log(np.diff(boxes.bounds)[..., 0] / whole).clip(-50).mean(axis=0))
        ordered = sorted(variables, key=lambda variable: shares[variable])
        return [v for v in ordered if shares[v] <= shares[ordered[0]] / 4] or ordered

    def _names(self, variables: list[int]) -> str:
        return (
            listed([self._record.model.variables[v].name for v in variables], _MOST_NAMED) or "the variables"
        )

    def _where(self, x: Floats) -> str:
        symbols = self._record.model.variables
        return " near " + place_in_words({symbols[v].name: x[v] for v in self._suspected()[:_MOST_NAMED]})

    def _binding(self, lead: str, with_objective: bool = True) -> str:
        """The constraints that cost most, if any do."""
        prices = {
            label: abs(value) for label, value in (self._result["sensitivities"] or {}).items() if value
        }
        labels = sorted(prices, key=lambda label: -prices[label])
        if with_objective and any(case["constraint"] == "objective" for case in self._result["worst_cases"]):
            labels.append("the objective")
        return lead + listed(labels, _MOST_NAMED) if labels else ""

    def _undecided(self) -> str:
        """The constraints with parameters that may fail in the lowest boxes; or else all."""
        record, boxes = self._record, self._evidence.boxes
        sources = record.program.sources[boxes.pavings.functions] if boxes else np.zeros(0, np.int64)
        left = np.unique(sources[sources >= 0]).tolist() or range(len(record.model.constraints))
        return f", under {listed([record.label(source) for source in left], _MOST_NAMED)}" if left else ""

    def _label(self, suspect: Suspect) -> str:
        return subject(self._record.label(int(self._record.program.sources[suspect.function])))

    def _near(self, suspect: Suspect) -> str:
        record = self._record
        held = record.program.function_parameters[suspect.function, : len(suspect.y)]
        place = record.place(held.tolist(), suspect.y)
        return f" near {place_in_words(place, _MOST_NAMED, far=record.at_infinity(place))}" if place else ""
