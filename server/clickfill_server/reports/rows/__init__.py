"""The rows of each report."""
