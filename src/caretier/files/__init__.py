"""Decides what may be overwritten, for every command that writes a file."""
