"""Exact algebra on terms, for matrices, derivatives and series."""
