"""The dealer's books: positions, transfers and negotiated trades."""
