"""Where a client's work is done: in this process, or by a deployment."""
