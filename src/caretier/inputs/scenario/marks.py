"""The marks that a drafted scenario has on the values that nobody has yet vouched for."""

import re
from collections.abc import Iterator

from tomlkit.items import Item

from caretier.domain.results.drafts import Mark

SUPPLY, CONFIRM = "SUPPLY", "CONFIRM"
_MARKED = re.compile(rf"\s*(?:# )?(?P<key>\w+) = .*?# (?P<kind>{SUPPLY}|{CONFIRM}): (?P<advice>.*)")
_HEADING = re.compile(r"\s*\[(.+)\]")


def without_marks(item: object, comment: str = "# calibrated") -> None:
    """A value that is spread over dotted keys has no comment of its own."""
    if isinstance(item, Item) and re.match(f"# ({SUPPLY}|{CONFIRM}): ", item.trivia.comment):
        item.trivia.comment = comment


def marks_in(text: str) -> Iterator[Mark]:
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        if heading := _HEADING.match(line):
            section = f"{heading[1]}."
        elif found := _MARKED.match(line):
            yield Mark(number, section + found["key"], found["kind"].lower(), found["advice"])
