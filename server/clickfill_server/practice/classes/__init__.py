"""Classes: one simulated market for many trainees, kept in a folder so that it survives a restart."""
