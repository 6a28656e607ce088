"""From a solved network to scores, figures and explanations."""
