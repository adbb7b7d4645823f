"""Minibex, Ibex's modelling language: bytes -> text -> tokens -> statements -> a model."""

from .building import read_minibex
from .decoding import decode

__all__ = ["decode", "read_minibex"]
