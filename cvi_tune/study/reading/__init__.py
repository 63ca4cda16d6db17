"""Reading the answer back from a study alone."""
