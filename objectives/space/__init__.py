"""From the rows of a table to the points that are measured and clustered."""
