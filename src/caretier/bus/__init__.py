"""How jobs, events and blobs travel between the services."""
