"""What the rules that span days allow: a file for each."""
