"""The decorators that mark a function for compilation, and calls to it from Python."""

import ctypes
import functools
import struct
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .cache import load_kernels
from .layout import from_words, size_of, to_words, word_format

F = TypeVar("F", bound=Callable[..., Any])

_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p)  # a call through it releases the GIL


class Kernel:
    """A function that is compiled once, for the types in its annotations."""

    def __init__(self, function: Any, is_inline: bool) -> None:
        self.function = function
        self.is_inline = is_inline
        self.name = f"{function.__module__.partition('.nodes.')[2]}.{function.__name__}"
        KERNELS.append(self)

    @functools.cached_property
    def signature(self) -> tuple[list[Any], Any]:
        """The types of the arguments, and of the result."""
        kinds = [
            eval(kind, self.function.__globals__) if isinstance(kind, str) else kind
            for kind in self.function.__annotations__.values()
        ]
        return kinds[:-1], kinds[-1]

    @functools.cached_property
    def entry(self) -> Callable[[bytes, bytes], None]:
        return _ENTRY(load_kernels().address(f"entry.{self.name}"))

    def __call__(self, *arguments: Any) -> Any:
        kinds, result = self.signature
        owned: list[Any] = []
        words = [
            w for kind, value in zip(kinds, arguments, strict=True) for w in to_words(kind, value, owned)
        ]
        answer = bytes(size_of(result) + 2)  # long enough not to be one of Python's shared objects
        self.entry(struct.pack("".join(map(word_format, kinds)), *words), answer)
        return from_words(result, iter(struct.unpack_from(word_format(result), answer)))


KERNELS: list[Kernel] = []


def kernel(function: F) -> F:
    return cast(F, Kernel(function, is_inline=False))


def inline(function: F) -> F:
    """A kernel that is copied into each caller."""
    return cast(F, Kernel(function, is_inline=True))
