"""Starts the deployed form: one service in this process, or all of them and NATS in child processes."""
