"""Speed, measured beside its limits. docs/design/performance.md has the figures."""
