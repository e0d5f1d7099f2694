"""A venue's settings file, venue.toml: its fields, and reading, checking, creating and updating it."""
