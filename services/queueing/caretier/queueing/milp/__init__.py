"""Bounds and proofs, where the problem is one of facility location: the nearest rule, and no queues."""
