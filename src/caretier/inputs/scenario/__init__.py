"""Reads a scenario from its files."""
