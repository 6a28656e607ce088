"""Reads a survey of choices."""
