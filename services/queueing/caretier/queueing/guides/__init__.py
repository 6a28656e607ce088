"""Smaller problems that steer a chain of annealing through a large region. No recorded score comes from one."""
