"""Compiles every kernel with Numba into one object file, which later runs load without Numba."""

from .cache import load_kernels, source_hash
from .kernels import inline, kernel
from .layout import Interval, Matrix, Struct, Vector

__all__ = ["Interval", "Matrix", "Struct", "Vector", "inline", "kernel", "load_kernels", "source_hash"]
