"""What exists only for the studies, the models and the names of earlier releases."""
