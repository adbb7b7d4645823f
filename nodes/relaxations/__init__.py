"""Linear functions that lie below a constraint on a box, and the program made of them."""
