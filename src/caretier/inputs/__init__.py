"""Users' files to a valid scenario or plan, or to errors that say where and why."""
