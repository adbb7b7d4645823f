"""Series of orthogonal polynomials, as written or as found in a recurrence."""
