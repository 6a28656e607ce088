"""Plans, and the objective and constraints that judge them."""
