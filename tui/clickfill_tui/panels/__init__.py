"""The tables that more than one desk shows."""
