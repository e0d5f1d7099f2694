"""Benchmarks of speed and memory, most of them compared with a baseline. docs/design/performance.md has the figures."""
