"""The user's cells with their types: read from a file or a frame, and written back."""
