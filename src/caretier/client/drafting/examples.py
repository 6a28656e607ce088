"""The bundled examples that are scenarios."""

import re
from typing import NamedTuple

from caretier.inputs.bundled import example_folders
from caretier.inputs.scenario.extend import gather


class Example(NamedTuple):
    name: str
    title: str
    about: str


def examples() -> list[Example]:
    """One that others extend comes before them. Each says what it is in the first paragraph of its README."""
    found = []
    for folder in sorted(example_folders(), key=lambda each: len(each.name)):
        if (folder / "scenario.toml").exists():
            about = (folder / "README.md").read_text("utf-8").split("\n\n")[1]
            # A sentence about a key is for those who read the file.
            kept = re.sub(r"[^.]*`\w+ = [^.]*\.", "", about)
            plain = " ".join(kept.replace("`shanghai`", "Shanghai").replace("**", "").split())
            found.append(Example(folder.name, gather(folder).raw["name"], plain))
    return found
