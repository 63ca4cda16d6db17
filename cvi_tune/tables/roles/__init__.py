"""One class for each role."""
