"""What the user knows of some rows: how a partition fits it, what follows, and what to ask."""
