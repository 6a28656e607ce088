"""Plans the chains of multi-start simulated annealing. The queueing service runs them."""
