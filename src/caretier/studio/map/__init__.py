"""The map that the planning page and the history share."""
