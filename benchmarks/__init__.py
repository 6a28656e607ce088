"""Speed and acceptance targets, measured side by side. docs/reference/benchmarks.md has the method and the figures."""
