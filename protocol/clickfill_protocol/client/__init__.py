"""A signed-in session that keeps a replica, and the auto-quoter that runs on one."""
