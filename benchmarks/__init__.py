"""Speed and acceptance targets, measured side by side. docs/benchmarks.md has the method and the figures."""
