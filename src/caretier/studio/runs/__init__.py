"""Searches and comparisons: starting them, keeping them going, handing them over, and their history."""
