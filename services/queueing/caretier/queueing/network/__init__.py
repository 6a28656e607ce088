"""Arrival rates at every hospital: the paper model, the retry model, and the equilibrium with known waits."""
