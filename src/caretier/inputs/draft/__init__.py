"""Drafts a first scenario from a planner's tables."""
