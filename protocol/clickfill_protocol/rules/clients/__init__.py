"""Rules about a broker's clients."""
