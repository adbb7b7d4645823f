"""Compiled mathematics on one box. Private."""
