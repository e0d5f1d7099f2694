"""A practice market: simulated investors and rival dealers, sending the same commands as people."""
