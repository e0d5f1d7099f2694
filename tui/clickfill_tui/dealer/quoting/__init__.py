"""Quoting: by keys, for every stock at once or automatically, within the firm's limits."""
