"""Which hospital a patient picks: logit weights, choice probabilities and arrival rates."""
