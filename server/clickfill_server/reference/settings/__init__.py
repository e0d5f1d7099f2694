"""A venue's settings: what they can say, reading them, checking them, and writing them."""
