"""The types that kernels use, and how each lies in memory: as a run of eight-byte words."""

import ctypes
import functools
import struct
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeVar, get_args, get_origin

import numpy as np

T = TypeVar("T")
WORD = 8


class Interval(NamedTuple):
    """The real numbers from `lo` to `hi`. An infinite end is not a member."""

    lo: float
    hi: float


class Vector(Generic[T]):
    """An address and a length. Negative indices do not wrap around."""

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> T: ...
        def __setitem__(self, index: int, value: T) -> None: ...
        def __len__(self) -> int: ...


class Matrix(Generic[T]):
    """An address, a number of rows and their length. `matrix[row]` is a Vector."""

    if TYPE_CHECKING:

        def __getitem__(self, row: int) -> Vector[T]: ...
        def __len__(self) -> int: ...


class Struct:
    """Named fields behind one address. From Python, arrays in it are views of that memory."""

    _address: int
    _owned: list[Any]

    def __init__(self, **values: Any) -> None:
        """A struct in memory that Python owns. Every field must be given."""
        owned: list[Any] = []
        kinds = type(self).__annotations__
        words = [word for name, kind in kinds.items() for word in to_words(kind, values[name], owned)]
        memory = struct.pack("".join(map(word_format, kinds.values())), *words)
        vars(self).update(_address=address_of(memory), _owned=[memory, owned])

    @classmethod
    def at(cls, address: int) -> Self:
        view = cls.__new__(cls)
        vars(view)["_address"] = address
        return view

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in fields(type(self)):
                raise AttributeError(name)
            offset, kind = fields(type(self))[name]
            memory = ctypes.string_at(self._address + offset, size_of(kind))
            return from_words(kind, iter(struct.unpack(word_format(kind), memory)))

        def __setattr__(self, name, value):
            offset, kind = fields(type(self))[name]
            words = to_words(kind, value, vars(self).setdefault("_owned", []))
            ctypes.memmove(self._address + offset, struct.pack(word_format(kind), *words), size_of(kind))


def is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Struct)


@functools.cache
def fields(kind: Any) -> dict[str, tuple[int, Any]]:
    """Each field's offset in bytes, and its type."""
    found, offset = {}, 0
    for name, member in kind.__annotations__.items():
        found[name] = (offset, member)
        offset += size_of(member)
    return found


def size_of(kind: Any) -> int:
    return WORD * len(word_format(kind))


@functools.cache
def word_format(kind: Any) -> str:
    """The words of a value, in the notation of the `struct` module."""
    origin = get_origin(kind)
    if origin is tuple:
        return "".join(map(word_format, get_args(kind)))
    return {None: "", float: "d", Interval: "dd", Vector: "qq", Matrix: "qqq"}.get(origin or kind, "q")


def address_of(memory: bytes) -> int:
    return ctypes.c_void_p.from_buffer(ctypes.c_char_p(memory)).value or 0


def to_words(kind: Any, value: Any, owned: list[Any]) -> tuple[Any, ...]:
    """Whatever the words point to is added to `owned`, which must outlive their use."""
    if kind is float or kind is int:
        return (value,)
    if kind is Interval:
        return tuple(value)
    origin = get_origin(kind)
    if origin is None:
        owned.append(value)
        return (value._address if is_struct(kind) else int(value),)
    (element,) = get_args(kind)
    array = np.ascontiguousarray(value, _dtype(element))
    dimensions = 1 if origin is Vector else 2
    if array.shape[dimensions:] != ((2,) if element is Interval else ()):
        raise TypeError(f"an array of shape {array.shape} is no {kind}")
    owned.append(array)
    return (array.__array_interface__["data"][0], *array.shape[:dimensions])


def from_words(kind: Any, words: Iterator[Any]) -> Any:
    origin = get_origin(kind)
    if kind is None:
        return None
    if kind is Interval:
        return Interval(next(words), next(words))
    if origin is None:
        return kind.at(next(words)) if is_struct(kind) else kind(next(words))
    if origin is tuple:
        return tuple(from_words(member, words) for member in get_args(kind))
    address = next(words)
    shape = [next(words)] if origin is Vector else [next(words), next(words)]
    return _view(get_args(kind)[0], address, shape)


def _dtype(element: Any) -> Any:
    return np.float64 if element is float or element is Interval else np.int64


_ALL_MEMORY: Any = ctypes.c_char * (
    1 << 46
)  # one type for every view: a new type costs more than a small solve


def _view(element: Any, address: int, shape: list[int]) -> Any:
    if element is Interval:
        shape.append(2)
    dtype = _dtype(element)
    array = np.ndarray(shape, dtype, _ALL_MEMORY.from_address(address)) if address else np.zeros(shape, dtype)
    return [element.at(int(member)) for member in array] if is_struct(element) else array
