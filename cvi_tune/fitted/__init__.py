"""The parts of ClusterSearch: its state, its repeated steps, and what it does once fitted."""
