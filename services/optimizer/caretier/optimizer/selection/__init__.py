"""Ranking and selection: which of the best plans wins in simulation."""
