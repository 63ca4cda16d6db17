"""Further partitions to be scored: from hints, levels, views and an earlier model."""
