"""The search methods: the paper's, annealing and exhaustive."""
