"""Widgets, which know nothing of the market."""
