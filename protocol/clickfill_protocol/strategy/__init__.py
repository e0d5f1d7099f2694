"""Strategies: users' own quoting code, and what runs it. Nothing here has a socket, so a backtest can use it too."""
