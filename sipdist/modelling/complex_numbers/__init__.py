"""Complex values, as pairs of real expressions."""
