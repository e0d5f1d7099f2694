"""Speed, measured beside its limits. docs/performance.md has the figures."""
