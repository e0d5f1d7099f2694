"""A venue, which is one running market: its clock, days and storage, and how updates are committed and sent."""
