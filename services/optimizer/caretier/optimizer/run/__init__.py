"""A run's state, folded from its events, and what is read from it."""
