"""Small dense linear and quadratic programs, and the rigorous bounds taken from them."""
