"""The sections about a plan. `contents.SECTIONS` lists them."""
