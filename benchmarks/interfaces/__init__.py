"""Time and peak memory of every interface, beside a peer or a baseline in the same run."""
