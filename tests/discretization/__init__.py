"""A regular package, so that the benchmark of the same name does not hide it."""
