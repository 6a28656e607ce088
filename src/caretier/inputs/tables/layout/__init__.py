"""Finds the data in a grid: under titles and labels, above totals, and with ids or shapes to be made."""
