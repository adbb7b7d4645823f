"""The search on Ray. Private."""
