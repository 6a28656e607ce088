"""Scenarios, plans, figures, the objective and the constraints. No I/O, and no import from the rest of caretier."""
