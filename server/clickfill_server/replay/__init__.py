"""Scenarios: a market and timed commands as JSON lines, run through the engine."""
