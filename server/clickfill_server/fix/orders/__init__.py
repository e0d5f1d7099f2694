"""Passing FIX orders to the venue, and reporting what becomes of them."""
