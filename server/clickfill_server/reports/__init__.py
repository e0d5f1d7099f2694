"""Reports, read from the journal without disturbing the server."""
