"""What evaluations and runs come to."""
