"""Candidate labels: the built-in algorithms, and adapters for everyone else's."""
