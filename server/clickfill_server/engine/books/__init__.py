"""Changes to dealers' books other than fills: negotiated trades, corrections, transfers and failed settlement."""
