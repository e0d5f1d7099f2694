"""Backtests: playing users' strategy files on many seeds, and comparing the results."""
