"""The --set flags, KEY=VALUE with TOML values, as the client's arguments."""

import re
import tomllib
from collections.abc import Sequence

from caretier.domain.problems import InputError, Problem, quote
from caretier.domain.scenario.overrides import SOURCE, path_of

_PAIR = re.compile(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", re.DOTALL)
_TOKEN = re.compile(r"""(?<!\w)"(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", re.DOTALL)


def settings_of(pairs: Sequence[str] | None) -> dict[str, object]:
    texts, removed = _by_key(pairs)
    return removed | {key: value_of(text, key) for key, text in texts.items()}


def sweep_of(pairs: Sequence[str] | None) -> tuple[str, list[object], dict[str, object]]:
    """The one key that has several values, those values, and the fixed settings."""
    texts, removed = _by_key(pairs)
    swept = [key for key, text in texts.items() if len(split_values(text)) > 1]
    if len(swept) != 1:
        fault = f"{' and '.join(swept)} each have several values" if swept else "no key has several values"
        fix = 'Give one key several, such as --set budget=1e9,2e9, and put text that holds a comma in "quotes".'
        raise InputError(Problem(SOURCE, "", fault, fix))
    parts = split_values(texts.pop(key := swept[0]))
    if "" in parts:
        raise InputError(Problem(SOURCE, key, "one of its values is empty", 'Remove a comma, or write "" for no text.'))
    return key, [value_of(part, key) for part in parts], removed | {key: value_of(texts[key], key) for key in texts}


def _by_key(pairs: Sequence[str] | None) -> tuple[dict[str, str], dict[str, object]]:
    """Only `remove` may be repeated."""
    texts, removed = dict[str, str](), list[object]()
    for key, text in map(split_pair, pairs or ()):
        if key == "remove":
            keys = value_of(text, key) if text.startswith("[") else split_values(text)
            removed += keys if isinstance(keys, list) else [keys]
        elif path_of(key) in map(path_of, texts):
            raise InputError(Problem(SOURCE, key, "it is set twice", "Leave out one of them."))
        else:
            texts[key] = text
    return texts, {"remove": removed} if removed else {}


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
