"""Rules that shrink or reject a box of variables without losing a minimizer."""
