"""The paper's case study: its cases and figures, ours beside them, and whether its findings hold."""
