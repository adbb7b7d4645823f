"""`sd.diff`: derivatives as expressions, with their true domains."""
