"""A result in words and pictures: profiles, plots and the report."""
