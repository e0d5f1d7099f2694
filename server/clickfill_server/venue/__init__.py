"""A running market: its clock, its days, and the order in which things are committed and told."""
