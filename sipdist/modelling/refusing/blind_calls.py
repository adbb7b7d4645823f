"""Calls in which NumPy or SciPy never asks the expressions, as when they stand in a list or a plain array.

Some are caught by who touches an entry. The others fail in the library's words, to which `explanation` adds.
"""

from __future__ import annotations

import re
import sys
from types import FrameType

from .advice import PLAIN_ARRAY, advice_for, unsupported
from .refusals import is_library, library_call, name_of, refusal

# These make an array of floats of what they are given, or fail in the attempt.
_NEED_FLOATS = r"""(?x)
    (numpy|scipy)\.linalg\..*\.(solve.*|p?inv|(slog)?det|eig.*|svd.*|cho.*|cond|matrix_rank|lstsq|qr)$
    | numpy\.fft\..*fft.?$
    | scipy\.interpolate\.(?!.*lagrange)
    | scipy\.sparse\..*(mul__|dot)$
    | scipy\..*\.(freqz|lfilter|logsumexp|entropy|factorial)$
"""
_CONVERTERS = ("numpy.linalg", "numpy.fft", "numpy.ma", "scipy.", "abc")
_MASKS = "An index or a mask cannot hold expressions. Choose with np.where(test, a, b)"
_TAKE_OBJECTS_AS_REAL = {"correlate", "norm"}
_SIGNS_OF_EXPRESSIONS = r"Expression|Constraint|dtype\('O'\)|\bobject (array|dtype)|dtype.*object|ufunc"


def check_conversion(frame: FrameType) -> None:
    """`frame` is making a plain array of expressions, or is about to."""
    if not str(frame.f_globals.get("__name__")).startswith(_CONVERTERS):
        return
    if re.match(_NEED_FLOATS, call := library_call()):
        name = call.rpartition(".")[2]
        if call.startswith("numpy.") and name in ("solve", "inv", "det", "slogdet", "fft", "ifft", "rfft"):
            raise refusal(f"NumPy's {name} cannot see the expressions in a list. {PLAIN_ARRAY}")
        raise refusal(unsupported(call))


def check_conjugation(depth: int) -> None:
    """The caller at this depth is multiplying complex values. NumPy would not conjugate them."""
    frame = sys._getframe(depth + 1)
    if frame.f_code.co_name in _TAKE_OBJECTS_AS_REAL and name_of(frame).startswith("numpy."):
        raise refusal(f"NumPy's {frame.f_code.co_name} takes a plain array to be real. {PLAIN_ARRAY}")


def explanation(error: BaseException, line: str) -> str:
    """What to write instead, if expressions seem to be the cause of a failure in this line. Else empty."""
    frames: list[FrameType] = []  # below the user's last
    step = error.__traceback__
    while step is not None:
        frames = [*frames, step.tb_frame] if is_library(step.tb_frame) else []
        step = step.tb_next
    values = (value for frame in frames for value in frame.f_locals.values())
    if not (re.search(_SIGNS_OF_EXPRESSIONS, str(error)) or any(map(_is_of_objects, values))):
        return (
            _MASKS
            if isinstance(error, IndexError) and re.search("of integer|only integers", str(error))
            else ""
        )
    if "not subscriptable" in str(error) or "not iterable" in str(error) or "has no len" in str(error):
        return "This is one expression, not an array. For an array of it, use np.atleast_1d"
    call = name_of(frames[0]) if frames else ".".join(re.findall(r"(\w+)\(", line))
    if call.startswith("scipy."):
        return advice_for(call)
    return f"{PLAIN_ARRAY}. {advice_for(call, '')}".removesuffix(". ")


def _is_of_objects(value: object) -> bool:
    return str(getattr(value, "dtype", "")) == "object"
