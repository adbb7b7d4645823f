"""Property tests of the compiled mathematics, each against an oracle that shares no code with it."""
