"""Simulated markets for training: the sandbox, drills, classes and the browser page. `serve` loads none of it."""
