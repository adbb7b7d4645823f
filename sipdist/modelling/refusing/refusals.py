"""Errors in a model's notation, which name the line that the user wrote."""

from __future__ import annotations

import sys
from types import FrameType

from ...errors import InputError
from ...text import plain

_LIBRARIES = {__name__.partition(".")[0], "numpy", "scipy", *sys.stdlib_module_names}


def refusal(cause: str) -> InputError:
    return located(InputError(cause))


def located(error: InputError) -> InputError:
    """The same error, at the innermost line of the user's that is running."""
    import linecache

    frame, _ = _entry()
    if frame is not None and not error.cause:
        file, number = frame.f_code.co_filename, frame.f_lineno
        error.cause = str(error)
        error.args = (at_line(file, number, linecache.getline(file, number, frame.f_globals), error.cause),)
    return error


def at_line(file: str, number: int | None, text: str | None, cause: str) -> str:
    quotation = f"\n    {plain(text.strip())}" if text else ""
    return f"{plain(file)}, line {number}: {cause}{quotation}"


def library_call() -> str:
    """NumPy's or SciPy's function that the user's line is running, with its module. Empty if none."""
    _, callee = _entry()
    return "" if callee is None else name_of(callee)


def name_of(frame: FrameType) -> str:
    if frame.f_code.co_name == "wrapper" and callable(inner := frame.f_locals.get("f")):  # one of SciPy's
        return f"{inner.__module__}.{inner.__name__}"
    return f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}"


def is_library(frame: FrameType) -> bool:
    return _package(frame) in _LIBRARIES


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _entry() -> tuple[FrameType | None, FrameType | None]:
    """The user's innermost frame, and the outermost of NumPy's or SciPy's below it."""
    frame: FrameType | None = sys._getframe()
    callee = None
    while frame is not None and is_library(frame):
        callee = frame if _package(frame) in ("numpy", "scipy") else callee
        frame = frame.f_back
    return frame, callee
