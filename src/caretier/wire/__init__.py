"""Domain objects to protobuf messages, and back."""
