"""Filling orders: the list of unreached orders, the dealer's deadlines, and the keys that fill."""
