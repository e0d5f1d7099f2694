"""Quotes, orders, fills and dealers' deadlines: all that an ordinary trading command runs."""
