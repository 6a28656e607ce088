"""Layouts other than one row of headings over one column for each thing."""
