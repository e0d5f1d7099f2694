"""The client: a signed-in session that keeps a copy of the market, and the auto-quoter that runs on one."""
