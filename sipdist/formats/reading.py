"""Finds a model: in a Minibex file, in a Python file, or among the built-in problems."""

from __future__ import annotations

import os
import sys
from contextlib import redirect_stdout
from pathlib import Path

from ..errors import InputError
from ..modelling.model import Model
from ..modelling.refusing.blind_calls import explanation
from ..modelling.refusing.refusals import at_line
from ..problems.catalogue import PROBLEMS
from ..text import MUCH_ALIKE, plain, suggestion
from .minibex import decode, read_minibex
from .minibex.limits import MAX_BYTES

_OTHER_FORMATS = {".nl": "AMPL", ".mod": "AMPL", ".gms": "GAMS", ".json": "JSON", ".lp": "LP", ".mps": "MPS"}


def read(path: str | os.PathLike[str], universal: str | None = None) -> Model:
    """Read a `Model` from a file, or make a built-in problem.

    Args:
        path: A Minibex file; a Python file that defines `model`; or a built-in problem, as `NAME` or
            `NAME:key=value,...`. A Python file is run, so read only those that you trust.
        universal: For a Minibex file, a regular expression for the names that are parameters, in place
            of the file's own.

    Raises:
        InputError: The file is missing or is no valid model, or the problem has no such option.
    """
    given = os.fspath(path)
    file = Path(given)
    if given.partition(":")[0] in PROBLEMS and not os.path.isfile(given):
        return read_minibex(built_in_text(given), given, given, universal)
    data = read_bytes(file, MAX_BYTES)
    if file.suffix.lower() == ".py":
        if universal is not None:
            raise InputError("--universal is for Minibex files. In Python, use model.parameter")
        return _run_python(file)
    try:
        text = decode(data)
    except InputError as error:
        raise InputError(plain(f"{given} cannot be read: {error}")) from None
    try:
        return read_minibex(text, file.stem, given, universal)
    except InputError as error:
        if kind := _OTHER_FORMATS.get(file.suffix.lower()):
            raise InputError(f"{error}\nsipdist reads Minibex and Python models, not {kind} files") from None
        raise


def built_in_text(request: str) -> str:
    """The Minibex text of `NAME` or `NAME:key=value,...`."""
    name, _, options = request.partition(":")
    if name not in PROBLEMS:
        raise InputError(plain(f"there is no built-in problem {name}{suggestion(name, PROBLEMS)}"))
    try:
        return PROBLEMS[name].text(options)
    except ValueError as error:
        raise InputError(plain(f"{name}: {error}")) from None


def read_bytes(file: Path, limit: int) -> bytes:
    try:
        with file.open("rb") as stream:
            data = stream.read(limit + 1)
    except FileNotFoundError:
        raise InputError(plain(f"there is no file {file}{_nearest_file(file)}")) from None
    except (OSError, ValueError) as error:
        raise InputError(plain(f"{file} cannot be read: {getattr(error, 'strerror', error)}")) from None
    if len(data) > limit:
        raise InputError(plain(f"{file} is too large: the limit is {limit // 10**6} MB"))
    return data


def _nearest_file(file: Path) -> str:
    try:
        names = os.listdir(file.parent)
    except OSError:
        return ""
    return suggestion(file.name.partition(":")[0], [*PROBLEMS, *names], cutoff=MUCH_ALIKE)


def _run_python(file: Path) -> Model:
    import runpy

    folder = str(file.resolve().parent)
    sys.path.insert(0, folder)  # as when Python runs the file itself
    try:
        with redirect_stdout(sys.stderr):  # standard output may be kept for a JSON result
            names = runpy.run_path(str(file), run_name="__sipdist_model__")
    except (Exception, SystemExit) as error:
        raise InputError(_describe_failure(file, error)) from error
    finally:
        if folder in sys.path:
            sys.path.remove(folder)
    if not isinstance(model := names.get("model"), Model):
        raise InputError(plain(f"{file} must define `model`, an sd.Model, at its top level"))
    return model


def _describe_failure(file: Path, error: BaseException) -> str:
    import traceback

    if isinstance(error, InputError) and error.cause:
        return str(error)
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    lines = [(f.lineno, f.line) for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)]
    if isinstance(error, SyntaxError) and error.filename == str(file):
        cause, lines = error.msg, [(error.lineno, error.text)]
    cause = "\n".join(map(plain, cause.splitlines()))
    if not lines:
        return f"{plain(str(file))}: {cause}"
    number, text = lines[-1]
    if not isinstance(error, InputError) and (advice := explanation(error, text or "")):
        cause = f"{cause.rstrip('.')}. {advice}"
    return at_line(str(file), number, text, cause)
