"""A trading day's state, which only events change."""
