"""A result in words, for a terminal and for a notebook."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ..text import Row, counted, html_summary, plain
from .evaluation import flattened
from .reasons import MOST_NUMBERS, active_rows, conflict_rows, located, sensitivity_rows

Fields = dict[str, Any]  # a result's, by their keys in JSON

MOST_ROWS = 24
_MOST_BINDING = 6  # constraints whose active points are shown
_MOST_IN_NOTEBOOK = 200

_COLOURS = {"optimal": "#1b7837", "infeasible": "#b2182b", "feasible": "#b35806", "unknown": "#666666"}
_MEANINGS = {
    "optimal": "the gap is closed, and the point is proved feasible",
    "infeasible": "it is proved that no point satisfies the constraints",
    "feasible": "the point is proved feasible, but the gap is still open",
    "unknown": "no feasible point was found, and none was ruled out",
}
_STOPS = {
    None: "not yet",
    "time_limit": "at the time limit",
    "node_limit": "at the node limit",
    "memory_limit": "at the memory limit",
    "precision_limit": "at the limit of floating-point precision",
    "unbounded": "as the objective seems to have no bound",
    "interrupted": "by an interruption",
}


def format_result(result: Fields) -> str:
    rows = _rows(result, MOST_NUMBERS)
    width = min(MOST_ROWS, max(len(row.heading) for row in rows))
    lines = (f"  {row.heading:<{width}}  {row.text}" for row in rows)
    return "\n".join([f"{result['status']}: {_MEANINGS[result['status']]}", *lines])


def result_as_html(result: Fields) -> str:
    status = result["status"]
    return html_summary(status, _MEANINGS[status], _rows(result, _MOST_IN_NOTEBOOK), _COLOURS[status])


def _rows(result: Fields, most: int) -> list[Row]:
    """`most` limits each list of points or constraints."""
    rows = []
    if result["stop_reason"] != "finished":
        rows.append(
            Row("stopped", _STOPS.get(result["stop_reason"], str(result["stop_reason"])), is_prose=True)
        )
    if result["status"] != "infeasible":
        rows.append(Row("optimum", _enclosure(result["lower_bound"], result["upper_bound"])))
    rows += _shortened([Row(name, _numbers(name, value)) for name, value in (result["x"] or {}).items()])
    limited = [case for case in result["worst_cases"] if not case.get("unlimited")]
    rows += _shortened([Row("worst case", _worst_case(case)) for case in limited])
    binding = [case for case in result["worst_cases"] if case.get("active")]
    rows += [row for case in binding[:_MOST_BINDING] for row in active_rows(case, most)]
    if len(binding) > _MOST_BINDING:
        rows.append(
            Row("active", f"... {len(binding) - _MOST_BINDING:,} more in the JSON result", is_prose=True)
        )
    rows += sensitivity_rows(result.get("sensitivities"), most) + conflict_rows(result["conflict"], most)
    if result["advice"]:
        rows.append(Row("advice", result["advice"], is_prose=True))
    rows.append(Row("effort", _effort(result), is_prose=True))
    return [Row(plain(row.heading), plain(row.text), row.is_prose) for row in rows]


def _shortened(rows: list[Row]) -> list[Row]:
    hidden = len(rows) - MOST_ROWS
    more = Row("...", f"{hidden:,} more in the JSON result", is_prose=True)
    return rows if hidden <= 1 else [*rows[:MOST_ROWS], more]


def _enclosure(lower: float, upper: float) -> str:
    text = f"in [{rounded_bound(lower, ROUND_FLOOR)}, {rounded_bound(upper, ROUND_CEILING)}]"
    return f"{text}, a gap of {upper - lower:.2g}" if math.isfinite(upper - lower) else text


def rounded_bound(bound: float, rounding: str, digits: int = 10) -> str:
    """Rounded away from what it bounds, so that the printed claim is true too.

    A decimal of at most 15 digits prints as itself from its nearest double, unless that is subnormal.
    """
    return f"{float(Context(digits, rounding).create_decimal_from_float(bound)):.{digits}g}"


def _numbers(name: str, value: Any) -> str:
    """In full: a rounded point is not the one that was proved feasible."""
    if not isinstance(value, list):
        return repr(value)
    numbers = [repr(number) for _, number in flattened(name, value)]
    if len(numbers) > MOST_NUMBERS:
        return f"[{', '.join(numbers[:MOST_NUMBERS])}, ... {len(numbers):,} in all]"
    return f"[{', '.join(_numbers(name, item) for item in value)}]"


def _worst_case(case: dict[str, Any]) -> str:
    place = located(case, "near")
    if case["constraint"] == "objective":
        return f"objective: {place}"
    return f"{case['constraint']}: at most {rounded_bound(case['bound'] + 0.0, ROUND_CEILING, 3)}, {place}"


def _effort(result: Fields) -> str:
    steps = counted(result["nodes"], "node")
    if result["iterations"]:
        steps += f" and {counted(result['iterations'], 'iteration')}"
    seconds = f"{result['solve_seconds']:,.{3 if result['solve_seconds'] < 10 else 1}f}"
    return f"{steps} in {seconds} s, by {result['method']} on {counted(result['workers'], 'worker')}"
