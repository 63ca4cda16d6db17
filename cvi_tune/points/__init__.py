"""The prepared rows: which of them are searched, and how the others get their labels."""
