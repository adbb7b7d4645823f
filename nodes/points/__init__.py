"""Finding points, which is guesswork, and certifying them, which is not."""
