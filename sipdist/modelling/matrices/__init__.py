"""Small linear systems, inverses and determinants."""
