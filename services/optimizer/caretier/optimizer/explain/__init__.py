"""The evidence for a winning plan."""
