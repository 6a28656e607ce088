"""A study as people read it: on a screen, as Markdown and on a page."""
