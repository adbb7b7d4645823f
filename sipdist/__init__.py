"""Proved global optima of semi-infinite programs."""
