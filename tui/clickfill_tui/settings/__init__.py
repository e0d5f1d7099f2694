"""The user's own files: preferences and saved tokens."""
