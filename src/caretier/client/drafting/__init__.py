"""What a form needs to draft and revise a scenario. It is for the studio, and no part of the Python API."""
