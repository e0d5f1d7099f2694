"""Who sees what. Everything that leaves the server about the market passes through `view.py`."""
