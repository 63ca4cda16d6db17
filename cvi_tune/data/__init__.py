"""Prepared data: checked, scaled and sampled once for a whole search."""
