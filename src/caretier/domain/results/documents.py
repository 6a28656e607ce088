"""Results as the documents that `--json` prints."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, ClassVar

from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import listed
from caretier.domain.problems import Caution

_PLANS = ("plan", "buys", "opens")  # The fields that hold one.


class Document:
    """A dataclass whose JSON has its fields and the properties in `_derived`, less any in `_hidden`."""

    _derived: ClassVar[tuple[str, ...]] = ()
    _hidden: ClassVar[tuple[str, ...]] = ()
    _optional: ClassVar[tuple[str, ...]] = ()  # Left out where they are None or [], and not written as null.

    def as_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return dict(as_json(self))


def as_json(value: object) -> Any:
    """In JSON's own types. A plan becomes a list of changes."""
    if is_dataclass(value):
        rules = value if isinstance(value, Document) else Document
        optional = ("group", "future", "workforce") if isinstance(value, Constraint) else rules._optional
        names = [
            name for name in (*(each.name for each in fields(value)), *rules._derived) if name not in rules._hidden
        ]
        return {
            name: listed(each) if name in _PLANS and each is not None else as_json(each)
            for name, each in ((name, getattr(value, name)) for name in names)
            if name not in optional or each not in (None, [])
        }
    if isinstance(value, Mapping):
        return {key: as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    if isinstance(value, float) and not math.isfinite(value):  # JSON has no such number.
        return None
    return str(value) if isinstance(value, Caution) else value
