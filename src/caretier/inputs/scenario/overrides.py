"""Settings as they are written on a command line: KEY=VALUE, with TOML values."""

import re
import tomllib

from caretier.domain.problems import InputError, Problem, quote
from caretier.domain.scenario.overrides import SOURCE

_PAIR = re.compile(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", re.DOTALL)
_TOKEN = re.compile(r"""(?<!\w)"(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", re.DOTALL)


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
