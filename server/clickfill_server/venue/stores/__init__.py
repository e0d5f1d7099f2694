"""Where a venue is kept, and copying it from one place to another."""
