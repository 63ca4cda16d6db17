"""What exists only so that the studies of earlier releases resume as they were."""
