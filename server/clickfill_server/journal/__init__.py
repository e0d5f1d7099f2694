"""The database: a hash-chained journal of all that happened, and the users."""
