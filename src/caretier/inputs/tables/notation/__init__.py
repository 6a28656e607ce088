"""Quantities that are written as more than a plain number."""
