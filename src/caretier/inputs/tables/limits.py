"""The largest table that is accepted. docs/reference/tables.md lists these for users."""

from caretier.domain import limits

MAX_FILE_BYTES = limits.MAX_FILE_BYTES
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 80_000_000
MAX_EMPTY_CELLS = 20_000_000
MAX_COLUMNS = 100_000
MAX_TITLE_ROWS = 50
MAX_FOOT_ROWS = 50
MAX_FAULTS = 1000
