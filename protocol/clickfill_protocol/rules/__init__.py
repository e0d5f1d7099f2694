"""What each command would do, or why it is refused: the server's decisions, and the desks' previews."""
