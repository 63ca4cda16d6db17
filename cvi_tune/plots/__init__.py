"""Pictures of a search and of the paper's notions. Each takes ``ax=None`` and returns the axes."""
