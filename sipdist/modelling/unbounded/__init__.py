"""Unbounded parameters, as coordinates of finite range."""
