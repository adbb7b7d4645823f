"""Errors in a model's notation, with the user's line and what to write instead."""
