"""Carrying out the rules that span days: a file for each, beside the matching."""
