"""The planning page: explore today's network, and edit named plans."""
