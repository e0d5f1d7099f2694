"""A FIX 4.4 gateway for brokers: a process of its own, and an ordinary client of the venue."""
