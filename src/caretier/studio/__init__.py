"""The web app. It uses the client and the report's sections, and has no mathematics or rules of its own."""
