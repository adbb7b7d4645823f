"""`np.interp` and splines, as sums of tables."""
