"""Explains a run that has ended, once its result is asked to.

It starts from the record alone, so it is the same for every method, with workers and after a resume. Nothing
here bears on the status, the bounds or the point, and no failure here may cost them.
"""

from __future__ import annotations

import contextlib
import copy
import mmap
from collections.abc import Callable
from functools import partial
from threading import Lock
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..lowering.polling import StoppedError
from ..nodes.boxes import Boxes
from ..results.result import Result
from .record import Record
from .stopping import Allowance

if TYPE_CHECKING:
    from .explaining.binding import Binding

T = TypeVar("T")

UNSTARTED = (
    "neither the point nor the bound has moved: the run stopped while the model was still being prepared. "
    "Give it more time"
)
_UNEXPLAINED = (
    "the point or the bound is stuck, and the cause could not be found. Raise the limit that was reached"
)
_ROOM_BYTES = 192 << 20
_ADVICE_SHARE = 0.5  # of the allowance, in an open run

FAILURES: tuple[type[Exception], ...] = (Exception,)  # the tests narrow it, so that no mistake stays hidden


class Explanation:
    def __init__(
        self, record: Record, allowance: Allowance, boxes: Boxes | None = None, earlier: Result | None = None
    ) -> None:
        """`boxes` hold the bound of an open run. `earlier` is a checkpoint's result, if nothing was added."""
        self._record, self._allowance, self._boxes, self._earlier = record, allowance, boxes, earlier
        self._keys: dict[str, Any] | None = None
        self._lock = Lock()

    def of(self, result: Result) -> Result:
        """Each result of one run gets the same."""
        return result.defer(partial(self._once, dict(vars(result))))

    def _once(self, result: dict[str, Any]) -> dict[str, Any]:
        with self._lock, np.errstate(all="ignore"):
            if self._keys is None:
                keys = self._saved(result) or self._find(result)
                self._keys = keys | {
                    name: [*map(self._marked, entries)]
                    for name in ("worst_cases", "conflict")
                    if (entries := (result | keys)[name])
                }
        return self._keys

    def _marked(self, entry: dict[str, Any]) -> dict[str, Any]:
        """With the names of the parameters that stand for infinity, if any do."""
        entry = {key: value for key, value in entry.items() if key != "at_infinity"}
        if names := self._record.at_infinity(entry["parameters"]):
            entry["at_infinity"] = names
        return entry | ({"active": [*map(self._marked, entry["active"])]} if "active" in entry else {})

    def _saved(self, result: dict[str, Any]) -> dict[str, Any]:
        """Empty if an earlier release wrote it, or if this call restated it otherwise."""
        earlier, cases = self._earlier, result["worst_cases"]
        if earlier is None or (earlier.status, earlier.stop_reason) != (
            result["status"],
            result["stop_reason"],
        ):
            return {}
        labels = [constraint.label for constraint in self._record.model.constraints]
        if earlier.x is not None and earlier.sensitivities is not None and [*earlier.sensitivities] == labels:
            active = {case["constraint"]: case["active"] for case in earlier.worst_cases if "active" in case}
            return {"worst_cases": _with_active(cases, copy.deepcopy(active))}
        return {}

    def _find(self, result: dict[str, Any]) -> dict[str, Any]:
        record, allowance = self._record, self._allowance
        if result["status"] == "infeasible":
            return {
                "conflict": (_has_room() and _attempt(_conflict, record, allowance)) or result["conflict"]
            }
        keys: dict[str, Any] = {}
        is_open = result["status"] != "optimal"
        if not (is_open or record.model.constraints or result["worst_cases"]):
            return {"sensitivities": {}}
        binding = _attempt(_binding, record, allowance, is_open) if record.incumbent and _has_room() else None
        if binding:
            keys["worst_cases"] = _with_active(result["worst_cases"], binding.active)
            keys["sensitivities"] = binding.sensitivities
        if is_open:
            known = record.advice or result["advice"]
            keys["advice"] = known or _attempt(self._advice, result | keys, binding) or _UNEXPLAINED
        return keys

    def _advice(self, result: dict[str, Any], binding: Binding | None) -> str:
        from .explaining.advice import advise
        from .explaining.evidence import Evidence, gather

        evidence = Evidence(self._boxes, binding.value if binding else None)
        if _has_room():
            _attempt(gather, evidence, self._record, self._allowance.begin(_ADVICE_SHARE if binding else 1.0))
        return advise(self._record, result, evidence)


def _conflict(record: Record, allowance: Allowance) -> list[dict[str, Any]]:
    from .explaining.conflict import find_conflict  # most results are never asked

    return find_conflict(record, allowance)


def _binding(record: Record, allowance: Allowance, is_open: bool) -> Binding:
    from .explaining.binding import find_binding

    assert record.incumbent is not None
    return find_binding(record, record.incumbent, allowance.begin(1 - _ADVICE_SHARE * is_open))


def _with_active(cases: list[dict[str, Any]], active: dict[str, Any]) -> list[dict[str, Any]]:
    return [case | {"active": active.get(case["constraint"], [])} for case in cases]


def _attempt(step: Callable[..., T], *arguments: Any) -> T | None:
    with contextlib.suppress(StoppedError, *FAILURES):
        return step(*arguments)
    return None


def _has_room() -> bool:
    """NumPy's linear algebra ends the process if it is refused its buffer."""
    try:
        mmap.mmap(-1, _ROOM_BYTES, access=mmap.ACCESS_COPY).close()
    except (OSError, MemoryError):
        return False
    return True
