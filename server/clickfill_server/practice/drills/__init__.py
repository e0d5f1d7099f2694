"""Drills: short scripted exercises, and the checks that pass or fail them."""
