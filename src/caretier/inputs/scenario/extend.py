"""A scenario's keys, gathered from the files that it extends and from the caller, and where each came from."""

import functools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from caretier.domain.problems import Caution, ErrorCollector, InputError, Problem, nearest, quote, refuse, suggest
from caretier.domain.scenario.settings import Future, OpeningHours, PatientClass, Section, Settings, Tier
from caretier.domain.scenario.validation import table_at
from caretier.inputs.scenario.documents import parse_toml, read_settings_text, rename_files, settings_file
from caretier.inputs.scenario.named_columns import attributes_in
from caretier.inputs.scenario.overrides import SOURCE, dotted_keys, path_of
from caretier.inputs.scenario.sources import PlacesSource, Sources

OWN_KEYS = ("extend", "remove")  # They say how to gather the others.
_MOST_FILES = 50
_MOST_DEPTH = 10


class Written(NamedTuple):
    file: Path
    text: str
    raw: dict[str, Any]
    warnings: Sequence[Caution] = ()


@dataclass
class Gathered:
    """In `raw`, paths are from the working folder. `chain` starts with the file that extends no other."""

    chain: Sequence[Written]
    raw: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)  # By dotted key, the last source to touch it.

    def blame(self, problem: Problem) -> Problem:
        """Name the source that holds the key at fault, or else the nearest table above it."""
        if problem.source != (str(self.chain[-1].file) if self.chain else ""):
            return problem
        key = problem.place
        while key and key not in self.origins:
            key = key.rpartition(".")[0]
        problem = replace(problem, source=self.origins.get(key, problem.source))
        section, _, last = problem.place.rpartition(".")
        is_attribute = section.startswith("tiers.") and last in ("price", *attributes_in(self.raw))
        if problem.code == "unknown_key" and is_attribute:
            return replace(problem, fix=f"If it is what patients weigh, write {section}.attributes.{last}.")
        # Within a future, a key that is known elsewhere is no slip: a future cannot change it.
        if (problem.source, problem.code) == (SOURCE, "unknown_key") and not problem.place.startswith("futures."):
            return replace(problem, fix=self._meant(problem.place) or problem.fix)
        return problem

    def extend(self, written: Written) -> None:
        source, raw = str(written.file), {key: written.raw[key] for key in written.raw if key not in OWN_KEYS}
        rename_files(raw, functools.partial(os.path.join, written.file.parent))
        self._remove(written.raw.get("remove", []), source)
        _merge(self.raw, raw)
        self.origins |= dict.fromkeys(dotted_keys(raw), source)

    def override(self, settings: Mapping[str, object]) -> None:
        """A value takes its key's place whole, and None removes the key."""
        if not isinstance(settings, Mapping):
            raise InputError(Problem("settings", "", "this is no mapping", 'Give one such as {"budget": 3e9}.'))
        found = ErrorCollector()
        found.attempt(self._remove, settings.get("remove", []), SOURCE)
        for key, value in settings.items():
            if key != "remove":
                found.attempt(self._set, key, value)
        refuse(found.problems)

    def _set(self, key: str, given: object) -> None:
        path, value = path_of(key), plain_copy(given, SOURCE)
        if path[0] == "extend" or len(path) > _MOST_DEPTH:
            raise InputError(Problem(SOURCE, key, "this cannot be set here", "Write it in a scenario file."))
        if len(path) > 2 and path[0] in ("tiers", "classes"):
            if path[0] == "classes":
                self.raw.setdefault("classes", {"all": {"visits_per_year": 1}})
            if path[1] not in (names := table_at(self.raw, path[0])):
                raise InputError(Problem(SOURCE, key, f"there is no {quote(path[1])}", suggest(path[1], names)))
        if value is None:
            if ".".join(path) not in set(_known_keys(self.raw)) - set(dotted_keys(self.raw)):  # It is unset already.
                self._remove(key, SOURCE)
            return
        table = self.raw
        for part in path[:-1]:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        table[path[-1]] = value
        self._touch(path, SOURCE)

    def _remove(self, keys: object, source: str) -> None:
        keys = [keys] if isinstance(keys, str) else keys
        if not isinstance(keys, list | tuple):
            raise InputError(Problem(source, "remove", f"{quote(keys)} is not allowed", 'Write a list: ["classes"].'))
        for key in keys:
            path = ErrorCollector().attempt(path_of, key) or ("",)
            table = functools.reduce(table_at, path[:-1], self.raw)
            if path[-1] not in table:
                fix = suggest(str(key), dotted_keys(self.raw)) if self.raw else "Add `extend`, or leave this out."
                raise InputError(Problem(source, "remove", f"there is no {quote(key)} to remove", fix))
            del table[path[-1]]
            self._touch(path, source)

    def _touch(self, path: Sequence[str], source: str) -> None:
        below = [key for key in self.origins if key.startswith(".".join(path) + ".")]
        self.origins |= dict.fromkeys([*below, *(".".join(path[: end + 1]) for end in range(len(path)))], source)

    def _meant(self, key: str) -> str | None:
        """On a command line there is no heading to move a key under, so the whole of it is suggested."""
        known, (table, _, last) = list(_known_keys(self.raw)), key.rpartition(".")
        beside = nearest(last, [each.rpartition(".")[2] for each in known if each.rpartition(".")[0] == table])
        elsewhere = [each for each in known if each.rpartition(".")[2] == last]
        match = (elsewhere and nearest(key, elsewhere)) or next(iter(elsewhere), None)
        match = match or (f"{table}.{beside}".lstrip(".") if beside else nearest(key, known))
        return f"Did you mean {quote(match)}?" if match else None


def gather(path: Path, settings: Mapping[str, object] | None = None) -> Gathered:
    gathered = Gathered(_chain(settings_file(path)))
    for written in gathered.chain:
        gathered.extend(written)
    gathered.override({} if settings is None else settings)
    return gathered


def _chain(file: Path) -> list[Written]:
    chain = [_read(file)]
    while (name := chain[-1].raw.get("extend")) is not None:
        source = str(chain[-1].file)
        if not isinstance(name, str) or not name:
            fix = "Write the path of one scenario, in quotes."
            raise InputError(Problem(source, "extend", f"{quote(name)} is not allowed", fix))
        file = settings_file(chain[-1].file.parent / name)
        if not os.path.exists(file):  # noqa: PTH110 (it never raises)
            fix = "Name a scenario's folder or file, from the folder of this one, with / between folders."
            raise InputError(Problem(source, "extend", f"there is no {file}", fix))
        if any(file.samefile(each.file) for each in chain):
            circle = " → ".join(str(each) for each in (*(each.file for each in chain), file))
            raise InputError(Problem(source, "extend", f"this goes in a circle: {circle}", "Remove one `extend`."))
        if len(chain) == _MOST_FILES:
            raise InputError(Problem(source, "extend", f"the chain has over {_MOST_FILES} files", "Merge some."))
        chain.append(_read(file))
    return chain[::-1]


def _read(file: Path) -> Written:
    text, warnings = read_settings_text(file)
    return Written(file, text, plain_copy(parse_toml(text, file), str(file)), warnings)


def _merge(into: dict[str, Any], over: Mapping[str, Any]) -> None:
    for key, value in over.items():
        if isinstance(value, dict) and isinstance(into.get(key), dict):
            _merge(into[key], value)
        else:
            into[key] = value


def plain_copy(value: object, source: str, depth: int = 0) -> Any:
    """A copy, in the types that TOML would give."""
    if depth > _MOST_DEPTH:
        raise InputError(Problem(source, "", "its tables or lists are nested too deeply", "Check the dotted keys."))
    if isinstance(value, Mapping):
        return {str(key): plain_copy(each, source, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_copy(each, source, depth + 1) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if isinstance(value, np.generic) else value


def _known_keys(raw: Mapping[str, Any]) -> Iterator[str]:
    tables: dict[str, type[Section]] = {"candidates": PlacesSource, "opening_hours": OpeningHours}
    for name, about in (Settings.model_fields | Sources.model_fields).items():
        yield name
        if isinstance(about.annotation, type) and issubclass(about.annotation, Section):
            tables[name] = about.annotation
    tables |= {f"tiers.{name}": Tier for name in table_at(raw, "tiers")}
    tables |= {f"classes.{name}": PatientClass for name in table_at(raw, "classes")}
    tables |= {f"futures.{name}": Future for name in table_at(raw, "futures")}
    yield from (f"{name}.{key}" for name, model in tables.items() for key in model.model_fields)
