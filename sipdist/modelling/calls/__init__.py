"""Arrays and conditions, and what NumPy's calls do to them and to expressions."""
