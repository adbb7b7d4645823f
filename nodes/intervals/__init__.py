"""Interval arithmetic. A result holds every value of the operation where that is defined."""
