"""Reading a JSON result. Keys that a later release adds are ignored."""

from __future__ import annotations

import json
import math
import os
import sys
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from .result import Result
from .tolerances import TOLERANCES

MAX_BYTES = 256 << 20
COUNT_LIMIT = 2**62  # on a count or a seed, so that a sum of two fits in 64 bits
STATUSES = ("optimal", "infeasible", "feasible", "unknown")
ENDS = ("lower", "upper", "both")  # of a range


def read_result(path: str | os.PathLike[str]) -> Result:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is too large for a result: the limit is {MAX_BYTES >> 20} MiB")
    try:
        return result_from_json(json.loads(content))  # from bytes, it knows UTF-16 and byte-order marks
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). Write a result with --output or --json") from None


def result_from_json(data: Any) -> Result:
    """The inverse of `Result.to_json`. Anything else raises InputError."""
    status = _field(data, "status", STATUSES.__contains__, f"one of {', '.join(STATUSES)}")
    x = _field(data, "x", lambda v: v is None or isinstance(v, dict), "an object or null")
    lower, upper = _bounds(data)
    if status == "infeasible":
        lower, upper = math.inf, -math.inf
    settings = _object(data, "settings")
    return Result(
        status=status,
        stop_reason=_text_or_none(data, "stop_reason"),
        lower_bound=lower,
        upper_bound=upper,
        x=None if x is None else {name: _value(name, value) for name, value in x.items()},
        worst_cases=[_worst_case(entry) for entry in _list(data, "worst_cases")],
        nodes=_count(data, "nodes"),
        iterations=_count(data, "iterations"),
        solve_seconds=_size(data, "solve_seconds"),
        settings={**{name: _size(settings, name) for name in TOLERANCES}, "seed": _count(settings, "seed")},
        method=_text(data, "method"),
        workers=_count(data, "workers"),
        history=[_moment(entry) for entry in _list(data, "history")],
        conflict=[_conflict(entry) for entry in _list(data, "conflict")] if "conflict" in data else None,
        advice=_text(data, "advice") if "advice" in data else None,
        sensitivities=_numbers(data, "sensitivities") if "sensitivities" in data else None,
    )


def _field(entry: Any, key: str, is_right: Callable[[Any], bool], wanted: str) -> Any:
    if not isinstance(entry, dict) or key not in entry:
        raise InputError(f'this is not a sipdist result: "{key}" is missing')
    if not is_right(entry[key]):
        raise InputError(f'"{key:.60}" in the result must be {wanted}')
    return entry[key]


def _is_finite(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def _text(entry: Any, key: str) -> str:
    return str(_field(entry, key, lambda v: isinstance(v, str), "text"))


def _list(entry: Any, key: str) -> list[Any]:
    return list(_field(entry, key, lambda v: isinstance(v, list), "a list"))


def _count(entry: Any, key: str) -> int:
    return int(_field(entry, key, lambda v: type(v) is int and 0 <= v < COUNT_LIMIT, "a whole number"))


def _size(entry: Any, key: str) -> float:
    return float(_field(entry, key, lambda v: _is_finite(v) and v >= 0, "a number, zero or more"))


def _bound(entry: Any, key: str, missing: float) -> float:
    value = _field(entry, key, lambda v: v is None or _is_finite(v), "a finite number or null")
    return missing if value is None else float(value)


def _bounds(entry: Any) -> tuple[float, float]:
    return _bound(entry, "lower_bound", -math.inf), _bound(entry, "upper_bound", math.inf)


def _value(name: str, value: Any, dimensions: int = 2) -> Any:
    if isinstance(value, list) and dimensions:
        return [_value(name, item, dimensions - 1) for item in value]
    if not _is_finite(value):
        raise InputError(f"the value of {name!r:.60} in the result must be made of finite numbers")
    return float(value)


def _object(entry: Any, key: str) -> dict[str, Any]:
    return dict(_field(entry, key, lambda v: isinstance(v, dict), "an object"))


def _numbers(entry: Any, key: str) -> dict[str, float]:
    numbers = _object(entry, key)
    return {name: float(_field(numbers, name, _is_finite, "a finite number")) for name in numbers}


def _flag(entry: Any, key: str) -> bool:
    return bool(_field(entry, key, lambda v: isinstance(v, bool), "true or false"))


def _text_or_none(entry: Any, key: str) -> Any:
    return _field(entry, key, lambda v: v is None or isinstance(v, str), "text")


def _parameters(entry: Any) -> dict[str, float]:
    parameters = _object(entry, "parameters")
    return {name: _bound(parameters, name, math.nan) for name in parameters}


def _ranges(entry: Any, key: str) -> dict[str, str]:
    ranges = _object(entry, key)
    return {name: _field(ranges, name, ENDS.__contains__, f"one of {', '.join(ENDS)}") for name in ranges}


def _active(entry: Any, key: str) -> list[dict[str, Any]]:
    return [
        {
            "parameters": _parameters(p),
            "multiplier": _size(p, "multiplier"),
            **_those_given(p, at_infinity=_names),
        }
        for p in _list(entry, key)
    ]


def _names(entry: Any, key: str) -> list[str]:
    return list(
        _field(
            entry,
            key,
            lambda v: isinstance(v, list) and all(isinstance(n, str) for n in v),
            "a list of names",
        )
    )


def _those_given(entry: Any, **readers: Callable[[Any, str], Any]) -> dict[str, Any]:
    """Keys that an earlier release did not write."""
    return {key: read(entry, key) for key, read in readers.items() if key in entry}


def _conflict(entry: Any) -> dict[str, Any]:
    return {
        "constraint": _text(entry, "constraint"),
        "parameters": _parameters(entry),
        "undefined": _text_or_none(entry, "undefined"),
        **_those_given(
            entry, remedy=_text_or_none, ranges=_ranges, proved=_flag, needed=_flag, at_infinity=_names
        ),
    }


def _worst_case(entry: Any) -> dict[str, Any]:
    return {
        "constraint": _text(entry, "constraint"),
        "bound": _bound(entry, "bound", math.inf),
        "parameters": _parameters(entry),
        **_those_given(entry, unlimited=_flag, active=_active, at_infinity=_names),
    }


def _moment(entry: Any) -> dict[str, Any]:
    lower, upper = _bounds(entry)
    seconds, nodes = _size(entry, "seconds"), _count(entry, "nodes")
    return {"seconds": seconds, "nodes": nodes, "lower_bound": lower, "upper_bound": upper}
