"""The part of the optimizer that knows the bus and gRPC."""
