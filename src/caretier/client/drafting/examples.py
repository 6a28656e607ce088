"""The bundled examples that are scenarios."""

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
            plain = " ".join(about.replace("`", "").replace("**", "").split())
            found.append(Example(folder.name, gather(folder).raw["name"], plain))
    return found
