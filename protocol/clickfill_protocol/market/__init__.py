"""A day's state, which only events change."""
