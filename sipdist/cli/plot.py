"""`sipdist plot`."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path

from ..errors import InputError
from ..text import plain
from .answers import add_answer, read_answer

_FORMATS = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_answer(parser)
    explanation = f"a {', '.join(_FORMATS)} file (default: RESULT, ending in .png)"
    parser.add_argument("--output", type=Path, metavar="FILE", help=explanation)


def run(arguments: argparse.Namespace) -> int:
    if find_spec("matplotlib") is None:
        raise InputError("plotting needs Matplotlib: pip install matplotlib")
    model, result = read_answer(arguments)
    path = arguments.output or Path(arguments.result).with_suffix(".png")
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"the name of the picture must end in one of {', '.join(_FORMATS)}")
    from ..plotting import save_picture

    try:
        save_picture(model, result, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {plain(str(path))}")
    return 0
