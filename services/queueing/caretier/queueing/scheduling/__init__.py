"""Orders a finished plan's changes over the years."""
