"""Pictures of a search and of the paper's notions."""
