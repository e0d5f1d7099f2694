"""A class: one simulated market for many trainees, which its folder lets outlive the server."""
