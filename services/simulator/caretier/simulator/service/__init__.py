"""The part of this service that knows the bus and gRPC."""
