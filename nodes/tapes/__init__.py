"""A function as a list of terms, and the sweeps over it."""
