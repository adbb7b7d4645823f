"""The parameter side: samples, pavings and the worst case at a point."""
