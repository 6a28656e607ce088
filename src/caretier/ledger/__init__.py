"""A run's history: the chain of events, and the DuckDB file that holds it."""
