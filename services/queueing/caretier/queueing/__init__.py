"""The queue with balking, and the two formulas for a network of them: the paper and retry models."""
