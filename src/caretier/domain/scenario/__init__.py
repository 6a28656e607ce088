"""A valid scenario: its settings, places and options."""
