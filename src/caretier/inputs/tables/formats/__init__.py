"""Reads each form of file into a grid."""
