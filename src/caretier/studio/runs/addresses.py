"""The addresses that these pages lead to."""

from nicegui import ui

PLANNING, COMPARING, HISTORY, REPORT = "/", "/compare", "/history", "/report"


def asked_for(parameter: str) -> str:
    """In the page's address."""
    return ui.context.client.request.query_params.get(parameter, "")
