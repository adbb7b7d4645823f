"""The node loop, and the state that it runs on."""
