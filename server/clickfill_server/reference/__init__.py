"""Users' files and settings: the only place where they are read."""
