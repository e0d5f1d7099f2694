"""Drills, scores and classes, on top of the simulated market."""
