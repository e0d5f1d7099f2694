"""Turning the terminal's bytes into actions, while ignoring input that the user did not intend."""
