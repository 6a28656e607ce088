"""What every service shares around its mathematics."""
