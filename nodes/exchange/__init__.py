"""The two-phase exchange method of Le Thi, Ouanes and Vaz, for convex programs."""
