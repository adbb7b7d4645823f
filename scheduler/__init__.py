"""The state of a search: incumbent, frontier, leases and checkpoints. Private."""
