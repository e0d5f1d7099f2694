"""Rules for attention (注意), an announcement of unusual price moves, and disposition (處置), which may follow it."""
