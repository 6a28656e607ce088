"""Settings as they are written on a command line: dotted keys, and TOML values."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from caretier.domain.problems import InputError, Problem, quote

SOURCE = "--set"

_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^."']*[^."'\s]))\s*(?:\.(?=.)|\Z)""")
_PAIR = re.compile(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", re.DOTALL)
_TOKEN = re.compile(r"""(?<!\w)"(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", re.DOTALL)


def path_of(key: object) -> tuple[str, ...]:
    """The parts of a dotted key. One that holds a dot is quoted, as in TOML, though a place's id need not be."""
    parts, at = [], 0
    while isinstance(key, str) and (found := _PART.match(key, at)):
        parts.append(found[found.lastindex or 0])
        if (at := found.end()) == len(key):
            is_place = len(parts) > 4 and parts[1] == "set" and parts[0] in ("zones", "sites")
            return (*parts[:2], ".".join(parts[2:-1]), parts[-1]) if is_place else tuple(parts)
    raise InputError(Problem(SOURCE, "", f"{quote(key)} is no key", "Write one such as objective.wait_weight."))


def split_pair(pair: str) -> tuple[str, str]:
    if not (found := _PAIR.fullmatch(pair)):
        raise InputError(Problem(SOURCE, "", f"{quote(pair)} is not allowed", "Write KEY=VALUE, such as budget=3e9."))
    return found[1].strip(), found[2].strip()


def value_of(text: str, key: str) -> object:
    """A TOML value, or else the words themselves. So are dates, which no key takes, and what follows a #."""
    try:
        value = tomllib.loads(f"value = [{text}]")
    except (ValueError, RecursionError):
        value = {}
    if list(value) == ["value"] and len(value["value"]) == 1 and not text.endswith(","):
        return value["value"][0] if isinstance(value["value"][0], str | int | float | list | dict) else text
    if text.startswith(("[", "{", '"')):
        fix = """Write it as in a scenario, within the shell's quotes, such as 'KEY=["a", "b"]'."""
        raise InputError(Problem(SOURCE, key, f"{quote(text)} is not valid TOML", fix))
    return text


def split_values(text: str) -> list[str]:
    """At the commas that are outside quotes and brackets."""
    values, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def dotted_keys(raw: Mapping[str, Any], above: str = "") -> Iterator[str]:
    """Those of tables too."""
    for key, value in raw.items():
        yield above + key
        if isinstance(value, dict):
            yield from dotted_keys(value, f"{above}{key}.")
