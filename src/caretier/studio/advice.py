"""Problems and warnings as the page shows them. Where one tells a user what to write, it names the field instead."""

import os
import re

from caretier.domain.problems import Problem
from caretier.report.words import capitalised
from caretier.studio.folder import Folder

READING = "How it is read"
_READING = f"under “{READING}”"
# The first that is found in a sentence takes that sentence's place.
_IN_THE_FORM = {
    r"trust_positions": f"If it is right, tick “Trust positions that look wrong” {_READING}.",
    r"where = \{ position": f"Or tick “Leave out rows with no position” {_READING}.",
    r"units_per_degree": f"If they are scaled degrees, give the scale {_READING}.",
    r"crs = ": f"Choose the coordinate system {_READING}.",
    r'tier = "(NAME)?"': "If all are of one kind, choose no column for it.",
    r'id = ""': "Or choose to number the rows.",
    r"columns = |`columns`": "Choose the right columns above the table.",
    r"sheet = ": "Choose the sheet above the table.",
    r"missing = ": f"If there is no way, say so {_READING}.",
    r"decimal = ": f"Choose the decimal mark {_READING}.",
    r"encoding = ": f"Choose the text's encoding {_READING}.",
    r"separator = ": f"Choose what stands between cells {_READING}.",
    r"header_row = ": f"Give the row of the headings {_READING}.",
    r"label_rows = ": f"If that is right, give the number of rows of labels {_READING}.",
    r"no_data": f"Give a code that stands for no value {_READING}.",
    r"clock = ": f"Say how times are written {_READING}.",
    r"down = ": f"Say what goes down the table {_READING}.",
    r"^Add `\w+ = \.\.\.`": "Fill it in under Values.",
    r"^(Add|Give a tier its) (\S+ to )?(build|close|upgrade)_cost": "Give the price under Data.",
    r"^Give the people first": "Choose it for the other role.",
    r"^Draft without it": "Leave the travel table out.",
    r"draft without --within": "Or keep the whole region.",
    r"^To choose your own, see": "Give your own under Data.",
}
_FLAGS = {
    "--travel": "The travel table",
    "--roads": "The extract of roads",
    "--within": "The area",
    "--cell": "The width",
}
_SENTENCES = re.compile(r"(?<=[.?])\s+(?=[A-Z])")


def in_the_form(words: str, folder: Folder) -> str:
    sentences = _SENTENCES.split(words.replace(f"{folder.root}{os.sep}", ""))
    said = (next((new for old, new in _IN_THE_FORM.items() if re.search(old, each)), each) for each in sentences)
    plain = " ".join(dict.fromkeys(filter(None, said))).replace(", and delete its mark", "")
    return re.sub("|".join(_FLAGS), lambda flag: _FLAGS[flag[0]], plain)


def told(problem: Problem, folder: Folder, *, where: str | None = None) -> str:
    """`where` stands for the file and the place, where the page shows those already."""
    where = ", ".join(filter(None, (problem.source, problem.place))) if where is None else where
    fault = f"{where}: {problem.fault}" if where else capitalised(problem.fault)
    fault = capitalised(fault) if where == problem.place and where.startswith(("column", "row", "sheet")) else fault
    return f"{in_the_form(fault, folder)}. {in_the_form(problem.fix, folder)}"
