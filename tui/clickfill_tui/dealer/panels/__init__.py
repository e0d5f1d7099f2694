"""Panels that show the dealer's stocks."""
