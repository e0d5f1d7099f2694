"""Desks in a browser: a page that shows a terminal, and a workstation process for each user."""
