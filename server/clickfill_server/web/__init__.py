"""Desks in a browser: a page that is a terminal, and for each user a workstation in a process of its own."""
