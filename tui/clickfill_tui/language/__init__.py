"""Words and numbers, as they are shown and as they are typed, in each language."""
