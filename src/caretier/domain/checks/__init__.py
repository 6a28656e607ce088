"""What is valid in a scenario and probably not what its author meant. `catalogue` lists the checks."""
