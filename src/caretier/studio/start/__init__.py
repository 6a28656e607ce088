"""From an empty folder, or a planner's own files, to a scenario."""
