"""The rows of a result that explain it: active points, sensitivities and a conflict."""

from __future__ import annotations

import math
from collections.abc import Collection
from itertools import islice
from typing import Any

from ..text import Row, counted, listed

MOST_NUMBERS = 12
_MOST_RANGES = 6
_ENDS = {"lower": "the lower end of", "upper": "the upper end of", "both": "both ends of"}


def place_in_words(
    parameters: dict[str, float], most: int = MOST_NUMBERS, digits: int = 6, far: Collection[str] = ()
) -> str:
    """The parameters in `far` stand for infinity."""
    shown = ", ".join(
        f"{name} -> {math.copysign(math.inf, value)}" if name in far else f"{name} = {value + 0.0:.{digits}g}"
        for name, value in islice(parameters.items(), most)
    )
    return shown + ", ..." * (len(parameters) > most)


def located(entry: dict[str, Any], preposition: str = "", digits: int = 6) -> str:
    """Such as "near y = 1", or "as w -> inf"."""
    parameters, far = entry["parameters"], entry.get("at_infinity", ())
    words = place_in_words(parameters, digits=digits, far=far)
    is_limit = next(iter(parameters), None) in far
    return f"{'as' if is_limit else preposition} {words}" if preposition else words


def subject(label: str) -> str:
    return "the objective" if label == "objective" else label


def _columns(pairs: list[tuple[str, str]], hidden: int) -> list[Row]:
    width = max((len(left) for left, _ in pairs), default=0)
    rows = [Row("", f"  {left:<{width}}  {right}") for left, right in pairs]
    return rows + [Row("", f"  ... and {hidden:,} more", is_prose=True)] * (hidden > 0)


def active_rows(case: dict[str, Any], most: int) -> list[Row]:
    if not (points := case.get("active")):
        return []
    title = f"{subject(case['constraint'])} binds at {counted(len(points), 'point')}, with "
    title += "estimated multipliers" if len(points) > 1 else "an estimated multiplier"
    pairs = [(located(p, digits=4), f"{p['multiplier']:.3g}") for p in points[:most]]
    return [Row("active", title, is_prose=True), *_columns(pairs, len(points) - most)]


def sensitivity_rows(sensitivities: dict[str, float] | None, most: int) -> list[Row]:
    """The largest first. Those of zero are left out."""
    found = sorted((pair for pair in (sensitivities or {}).items() if pair[1]), key=_by_size)
    if not found:
        return []
    title = Row("sensitivity", "estimated change of the optimum for each unit of easing", is_prose=True)
    return [title, *_columns([(label, f"{value:+.3g}") for label, value in found[:most]], len(found) - most)]


def _by_size(pair: tuple[str, float]) -> float:
    return -float(f"{abs(pair[1]):.3g}")  # as printed, so that rounding errors do not order equals


def conflict_rows(conflict: list[dict[str, Any]] | None, most: int) -> list[Row]:
    entries = conflict or []
    rows = [row for entry in entries[:most] if entry["undefined"] for row in _undefined(entry)]
    if not (clashing := [entry for entry in entries if not entry["undefined"]]):
        return rows
    rows.append(Row("because", _claim(clashing), is_prose=True))
    rows += [Row("", f"  {_member(entry)}") for entry in clashing[:most]] + _columns([], len(clashing) - most)
    ranges = {name: ends for entry in clashing for name, ends in entry.get("ranges", {}).items()}
    if ends := [f"{_ENDS[ends]} the range of {name}" for name, ends in ranges.items()]:
        rows.append(Row("given", listed(ends, _MOST_RANGES), is_prose=True))
    return rows


def _undefined(entry: dict[str, Any]) -> list[Row]:
    place = f" {_point(entry)}" if entry["parameters"] else ", whatever the variables are"
    rows = [Row("because", f"{subject(entry['constraint'])} is undefined in {entry['undefined']}{place}")]
    return [*rows, Row("remedy", entry["remedy"], is_prose=True)] if entry.get("remedy") else rows


def _claim(entries: list[dict[str, Any]]) -> str:
    claim = "these cannot hold together" if len(entries) > 1 else "this cannot hold"
    if not all(entry.get("proved") for entry in entries):
        return f"{claim} (proved, but the parameter points are estimates)"
    if not all(entry.get("needed") for entry in entries):
        return f"{claim} (proved, though fewer may do)"
    return f"{claim} (proved, and each is needed)" if len(entries) > 1 else f"{claim} (proved)"


def _member(entry: dict[str, Any]) -> str:
    name = "the objective's domain" if entry["constraint"] == "objective" else entry["constraint"]
    return f"{name} {_point(entry)}" if entry["parameters"] else name


def _point(entry: dict[str, Any]) -> str:
    """A proved point that would print as a round number, which it is not, gets the digits that show it.

    The round one may lie across a jump.
    """
    if not entry.get("proved", True):
        return located(entry, "near")
    values = [
        value for name, value in entry["parameters"].items() if name not in entry.get("at_infinity", ())
    ]
    digits = next((d for d in range(6, 17) if not any(_seems_round(value, d) for value in values)), 17)
    return located(entry, "at", digits)


def _seems_round(value: float, digits: int) -> bool:
    return value != float(f"{value:.{digits}g}") == float(f"{value:.3g}")
