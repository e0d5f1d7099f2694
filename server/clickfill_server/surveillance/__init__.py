"""Surveillance alerts, found by reading the journal. Nothing here is loaded until an operator asks for them."""
