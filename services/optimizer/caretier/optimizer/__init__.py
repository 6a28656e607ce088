"""Searches, ranking and selection, and the state machine of a run. It computes no model: it sends jobs."""
