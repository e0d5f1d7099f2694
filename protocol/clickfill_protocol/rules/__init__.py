"""The rules that decide what a command does or why it is refused, shared by the server and the desks' previews."""
