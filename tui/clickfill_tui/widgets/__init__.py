"""General widgets, which know nothing about the market."""
