"""Floating-point vectors whose length is padded with zeros to whole blocks."""

from ..compiler import Matrix, Vector, inline, kernel
from ..compiler.primitives import BLOCK, add_product, block_sum, clear, load_block, store_block, zero_block


@inline
def padded(length: int) -> int:
    return (length + BLOCK - 1) // BLOCK * BLOCK


@inline
def dot(a: Vector[float], b: Vector[float]) -> float:
    total, start = zero_block(), 0
    while start < len(a):
        total = add_product(total, load_block(a, start), load_block(b, start))
        start += BLOCK
    return block_sum(total)


@inline
def add_scaled(target: Vector[float], source: Vector[float], factor: float) -> None:
    start = 0
    while start < len(target):
        store_block(target, start, add_product(load_block(target, start), load_block(source, start), factor))
        start += BLOCK


@inline
def set_scaled(target: Vector[float], source: Vector[float], factor: float) -> None:
    start = 0
    while start < len(target):
        store_block(target, start, add_product(zero_block(), load_block(source, start), factor))
        start += BLOCK


@kernel
def multiply(rows: Matrix[float], count: int, x: Vector[float], out: Vector[float]) -> None:
    for row in range(count):
        out[row] = dot(rows[row], x)


@kernel
def set_identity(rows: Matrix[float], count: int) -> None:
    for row in range(count):
        clear(rows[row], len(rows[row]))
        rows[row][row] = 1.0


@kernel
def largest_size(values: Vector[float], count: int) -> float:
    largest = 0.0
    for index in range(count):
        largest = max(largest, abs(values[index]))
    return largest
