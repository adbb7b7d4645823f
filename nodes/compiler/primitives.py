"""Operations that only kernels can call. `instructions.py` holds the code that each one stands for."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from .layout import Interval, Matrix, Struct, Vector

T = TypeVar("T")
S = TypeVar("S", bound=Struct)
F = TypeVar("F", bound=Callable[..., Any])

BLOCK = 8


class Primitive:
    def __init__(self, name: str) -> None:
        self.name = name


class Block:
    """BLOCK floats in one register. Its sums may be fused, so no proof rests on it."""


class Pool(Struct):
    """Zeroed memory that is released all at once."""

    last: int  # the latest allocation
    before: int  # its neighbours among the pools of one call from Python
    after: int


def primitive(declaration: F) -> F:
    return cast(F, Primitive(declaration.__name__))


def c_function(name: str) -> Callable[..., float]:
    """A function of floats in the C library."""
    return cast(Callable[..., float], Primitive(f"c:{name}"))


@primitive
def new_pool() -> Pool:
    """An empty pool. Release it within the call from Python, or return it from that call.

    If that call runs out of memory the pool is freed, so no older struct may be left to release it.
    """


@primitive
def release(pool: Pool) -> None:
    """Free the pool and all that was taken from it."""


@primitive
def new(pool: Pool, kind: type[S]) -> S:
    """A struct whose fields are zero."""


@primitive
def vector(pool: Pool, kind: type[T], length: int) -> Vector[T]:
    """A vector of zeros."""


@primitive
def matrix(pool: Pool, kind: type[T], rows: int, columns: int) -> Matrix[T]:
    """A matrix of zeros."""


ALLOCATING = (new_pool, new, vector, matrix)  # where memory runs out, Python gets a MemoryError


@primitive
def part(whole: Vector[T], start: int, length: int) -> Vector[T]:
    """A view of some entries."""


@primitive
def reshape(whole: Vector[T], rows: int, columns: int) -> Matrix[T]:
    """A view of the first entries, row by row."""


@primitive
def address_of(whole: Vector[Interval]) -> int:
    """Of its first entry."""


@primitive
def intervals_at(address: int, length: int) -> Vector[Interval]:
    """The vector that has this address and length. Its pool must still be there."""


@primitive
def copy(target: Vector[T], source: Vector[T], length: int) -> None:
    """Copy the first entries."""


@primitive
def clear(target: Vector[T], length: int) -> None:
    """Set the first entries to zero."""


@primitive
def call_back(address: int) -> int:
    """Call a C function that takes nothing."""


@primitive
def fma(a: float, b: float, c: float) -> float:
    """a * b + c, rounded once."""


@primitive
def floor(value: float) -> float:
    """The greatest whole number that is at most the value."""


@primitive
def square_root(value: float) -> float:
    """Rounded to nearest."""


@primitive
def to_bits(value: float) -> int:
    """The same 64 bits."""


@primitive
def from_bits(bits: int) -> float:
    """The same 64 bits."""


@primitive
def has_directed_rounding() -> bool:
    """Whether the processor has the instructions below. Known when compiling."""


@primitive
def machine_add(a: float, b: float, upward: bool) -> float:
    """Rounded in a constant direction."""


@primitive
def machine_mul(a: float, b: float, upward: bool) -> float:
    """Rounded in a constant direction."""


@primitive
def machine_div(a: float, b: float, upward: bool) -> float:
    """Rounded in a constant direction."""


@primitive
def zero_block() -> Block:
    """BLOCK zeros."""


@primitive
def load_block(source: Vector[float], start: int) -> Block:
    """BLOCK entries."""


@primitive
def store_block(target: Vector[float], start: int, block: Block) -> None:
    """Overwrite BLOCK entries."""


@primitive
def add_product(total: Block, a: Block, b: Block | float) -> Block:
    """total + a * b, entry by entry."""


@primitive
def block_sum(block: Block) -> float:
    """The sum of its entries."""
