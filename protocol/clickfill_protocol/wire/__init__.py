"""How those travel: messages, their bytes, and JSON lines."""
