"""The result and its file."""
