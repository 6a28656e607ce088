"""Checks each key by itself, and puts pydantic's complaints in a planner's words."""

from collections.abc import Mapping, Sequence
from types import NoneType
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from caretier.domain.problems import InputError, Phrase, Problem, missing, nearest, quote, suggest
from caretier.domain.scenario.settings import Section

S = TypeVar("S", bound=Section)

_WANTED = {
    "float_type": "a number, without quotes",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes",
    "string_type": "text in quotes",
    "dict_type": "a table, such as {{ name = 1 }}",
    "list_type": 'a list, such as ["name"]',
    "bool_type": "true or false, without quotes",
    "model_type": "a table, under a [heading]",
    "greater_than_equal": "a number of at least {ge:g}",
    "less_than_equal": "a number of at most {le:g}",
    "less_than": "a number below {lt:g}",
    "literal_error": "{expected}",
    "string_too_long": "at most {max_length} characters",
}
# A message has no quotes to get wrong. A number that is not finite comes out of one as text.
_WANTED_IN_PROTO = {"float_type": "a finite number", "int_type": "a whole number"}


def parse_keys(model: type[S], raw: Mapping[str, object], source: str, also_known: Sequence[str] = ()) -> S:
    """Build `model` from nested dictionaries. `also_known` are top-level keys that the caller reads itself."""
    try:
        return model.model_validate({key: value for key, value in raw.items() if key not in also_known})
    except ValidationError as error:
        raise InputError(*(_problem(model, detail, source, also_known) for detail in error.errors())) from None


def merge(into: dict[str, Any], over: Mapping[str, Any]) -> None:
    """Table by table, at every depth."""
    for key, value in over.items():
        if isinstance(value, dict) and isinstance(into.get(key), dict):
            merge(into[key], value)
        else:
            into[key] = value


def _problem(model: type[Section], detail: Mapping[str, Any], source: str, also_known: Sequence[str]) -> Problem:
    path = [str(part) for part in detail["loc"]]
    key = ".".join(path)
    if detail["type"] == "missing":
        return Problem(source, key, missing(), Phrase(_how_to_add(model, path), "Set it."), "missing_key")
    if detail["type"] == "extra_forbidden":
        known = [*keys_at(model, path[:-1]), *(also_known if len(path) == 1 else ())]
        fix = suggest(path[-1], known)
        moved = _where_it_belongs(model, path, known, detail["input"])
        return Problem(source, key, "unknown key", Phrase(moved or fix, fix), "unknown_key")
    wanted = _WANTED.get(detail["type"], "another value").format(**detail.get("ctx", {}))
    fix = Phrase(f"Write {wanted}.", f"Give {_WANTED_IN_PROTO.get(detail['type'], wanted)}.")
    return Problem(source, key, f"{quote(detail['input'])} is not allowed", fix, "invalid_value")


def _how_to_add(model: type[Section], path: list[str]) -> str:
    if section := _section_at(model, path):
        needed = [name for name, field in section.model_fields.items() if field.is_required()]
        return f"Add a [{'.'.join(path)}] table with {' and '.join(needed)}."
    if len(path) > 1:
        return f"Add `{path[-1]} = ...` under [{'.'.join(path[:-1])}]."
    if get_args(model.model_fields[path[0]].annotation):
        return f"Add at least one [{path[0]}.NAME] table."
    return f"Add `{path[0]} = ...` above the first [heading]."


def _where_it_belongs(model: type[Section], path: list[str], known: list[str], value: object) -> str | None:
    """A real key under the wrong heading needs moving, not respelling."""
    if nearest(path[-1], known):
        return None
    if path[-1] in model.model_fields and path[0] != "futures":
        return "Move it above the first [heading]."
    if path[0] == "futures":
        return f"A future can change only these here: {', '.join(known)}."
    homes = [name for name in model.model_fields if path[-1] in keys_at(model, [name])]
    if not homes and path[0] == "tiers" and isinstance(value, int | float):
        return f"{suggest(path[-1], known)} For a number that a utility names, write attributes.{path[-1]}."
    return f"Move it under [{homes[0]}]." if homes else None


def keys_at(model: type[Section], path: Sequence[str]) -> list[str]:
    section = _section_at(model, path)
    return list(section.model_fields) if section else []


def _section_at(model: type[Section], path: Sequence[str]) -> type[Section] | None:
    node: Any = model
    for part in path:
        if not get_args(node) and part not in getattr(node, "model_fields", ()):
            return None
        node = get_args(node)[-1] if get_args(node) else node.model_fields[part].annotation
        if NoneType in get_args(node):
            node = get_args(node)[0]
    return node if not get_args(node) and isinstance(node, type) and issubclass(node, Section) else None
