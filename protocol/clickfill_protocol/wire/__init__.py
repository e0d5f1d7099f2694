"""What passes between client and server: messages, their encoding, and commands written as JSON lines."""
