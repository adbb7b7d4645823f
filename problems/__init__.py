"""Built-in models, as files."""
