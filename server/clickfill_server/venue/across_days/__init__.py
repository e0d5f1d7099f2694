"""Of each rule that spans days: who sees it, and what one day leaves to the next."""
