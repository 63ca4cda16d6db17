"""Means of a few similar rows each, which stand for the rows wherever those must not be kept."""

FEWEST_ROWS = 5
