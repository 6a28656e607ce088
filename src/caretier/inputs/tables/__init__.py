"""Users' tables, once read. `formats.reader` reads them from delimited text, workbooks and map layers."""

from caretier.inputs.tables.grid import Points
from caretier.inputs.tables.reading import PairReading, Reading
from caretier.inputs.tables.table import Table

__all__ = ["PairReading", "Points", "Reading", "Table"]
