"""The simulated market: investors and rival dealers, who send the same commands as people."""
