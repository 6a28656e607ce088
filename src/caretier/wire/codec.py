"""Results to messages and back, by the names of their fields. A record is a dataclass or a NamedTuple.

| In Python | In protobuf |
|---|---|
| None | Unset, or empty where the field cannot be unset |
| A name, such as "selected" | An enum's value, such as STANDING_SELECTED |
| A tuple, list or array | A repeated field, or a message that has nothing else |
| A mapping | A map. Or, to keep its order, messages of the key and then the value or the value's fields |
"""

import functools
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from types import NoneType
from typing import Any, ClassVar, TypeAlias, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from caretier.domain.arrays import Floats, Indexes
from caretier.domain.model.plan import Plan
from caretier.domain.problems import Caution
from caretier.domain.results.comparison import ComparedPlan
from caretier.domain.results.figures import Figures
from caretier.domain.scenario.decisions.names import servers_of, staffed
from caretier.v1 import figures_pb2

T = TypeVar("T")
M = TypeVar("M", bound=Message)
Convert: TypeAlias = Callable[[Any], Any]
Descriptor: TypeAlias = Any  # Of a message or of a field. Each of protobuf's runtimes has its own classes.

_DTYPES: dict[object, type] = {Floats: np.float64, Indexes: np.uint32}


def encode(kind: type[M], record: object, **given: Any) -> M:
    """Each field of the message is the record's attribute of that name, unless it is `given`."""
    for name, write in _writers(kind.DESCRIPTOR):
        if name not in given and (value := getattr(record, name)) is not None:
            given[name] = write(value) if write else value
    return kind(**given)


def decode(kind: type[T], message: Message, **given: Any) -> T:
    """Each field of the record is the message's of that name, unless it is `given`. None may be missing."""
    return cast(T, _record_reader(cast(Any, kind), message.DESCRIPTOR, *given)(message, **given))


def encode_field(kind: type[Message], name: str, value: object) -> Any:
    """For one field of a message that is built by hand."""
    write = dict(_writers(kind.DESCRIPTOR))[name]
    return write(value) if write and value is not None else value


def decode_field(kind: Any, message: Message, name: str) -> Any:
    """One field, as the type `kind`."""
    return _field_reader(kind, message.DESCRIPTOR.fields_by_name[name])(message)


def encode_plan(plan: Plan) -> list[figures_pb2.Change]:
    return [figures_pb2.Change(site=site, tier=tier, servers=servers_of(tier)) for site, tier in plan.items()]


def decode_plan(changes: Iterable[figures_pb2.Change]) -> dict[str, str]:
    return {each.site: entry_of(each) for each in changes}


def entry_of(change: figures_pb2.Change) -> str:
    return staffed(change.tier, change.servers if change.HasField("servers") else None)


@functools.cache
def _writers(message: Descriptor) -> list[tuple[str, Convert | None]]:
    """None where protobuf takes the value as it is."""
    return [(field.name, _many_writer(field) if field.is_repeated else _writer(field)) for field in message.fields]


def _writer(field: Descriptor) -> Convert | None:
    if field.enum_type:
        return {name: number for number, name in _enum_names(field).items()}.__getitem__
    if not (message := field.message_type):
        return round if _is_whole(field) else None
    kind: Any = GetMessageClass(message)
    if kind is figures_pb2.Caution:
        return lambda caution: kind(code=caution.code, text=caution)
    if _is_list(message):
        return lambda items: encode(
            kind, None, **{name: encode_field(kind, name, items) for name in message.fields_by_name}
        )
    return lambda value: kind(**value) if isinstance(value, Mapping) else encode(kind, value)


def _many_writer(field: Descriptor) -> Convert:
    if _is_map(field):
        write = _writer(field.message_type.fields[1])
        return lambda items: {key: write(value) for key, value in items.items()} if write else items
    if field.message_type is figures_pb2.Change.DESCRIPTOR:
        return encode_plan
    write, whole = _writer(field), _is_whole(field)

    def many(items: Any) -> Any:
        if isinstance(items, np.ndarray):
            return (np.rint(items).astype(np.int64) if whole and items.dtype.kind == "f" else items).tolist()
        if isinstance(items, Mapping):
            return [_entry(field.message_type, *each) for each in items.items()]
        return list(map(write, items)) if write else items

    return many


def _entry(message: Descriptor, key: str, value: object) -> Any:
    kind, (first, second, *_) = GetMessageClass(message), message.fields
    given = {} if hasattr(value, second.name) else {second.name: encode_field(kind, second.name, value)}
    return encode(kind, value, **{first.name: key}, **given)


@functools.cache
def _record_reader(kind: Any, message: Descriptor, *skipped: str) -> Callable[..., Any]:
    if kind is Caution:
        return lambda caution: Caution(caution.code, caution.text)
    hints = {name: hint for name, hint in get_type_hints(kind).items() if get_origin(hint) is not ClassVar}
    readers = [
        (name, _field_reader(hint, message.fields_by_name[name])) for name, hint in hints.items() if name not in skipped
    ]
    in_order = _IN_TIER_ORDER.get(kind, lambda record: record)
    return lambda source, **given: in_order(kind(**{name: read(source) for name, read in readers}, **given))


@functools.cache
def _field_reader(hint: Any, field: Descriptor) -> Convert:
    name, optional = field.name, NoneType in get_args(hint)
    hint = get_args(hint)[0] if optional else hint
    get, convert = operator.attrgetter(name), _many_reader(hint, field) if field.is_repeated else _reader(hint, field)
    read: Convert = (lambda source: convert(get(source))) if convert else get
    if optional and field.has_presence:
        return lambda source: read(source) if source.HasField(name) else None
    return (lambda source: read(source) or None) if optional else read


def _reader(hint: Any, field: Descriptor) -> Convert | None:
    if field.enum_type:
        return _enum_names(field).__getitem__
    if not (message := field.message_type):
        return None
    if _is_list(message):
        return _field_reader(hint, message.fields[0])
    # Looked up when it is used, since a record may hold others of its own kind.
    return lambda source: _record_reader(hint, message)(source)


def _many_reader(hint: Any, field: Descriptor) -> Convert:
    if hint in _DTYPES:
        return lambda items: np.array(items, _DTYPES[hint])
    if field.message_type is figures_pb2.Change.DESCRIPTOR:
        return decode_plan
    if get_origin(hint) is not Mapping:
        collect, read = tuple if get_origin(hint) is tuple else list, _reader(get_args(hint)[0], field)
        return (lambda items: collect(map(read, items))) if read else collect
    kind, (first, second, *_) = get_args(hint)[1], field.message_type.fields
    if _is_map(field):
        read_value = _reader(kind, second) or kind
        return lambda items: {key: read_value(items[key]) for key in sorted(items)}
    is_inline = second.name in getattr(kind, "__annotations__", ())
    read_entry = _record_reader(kind, field.message_type) if is_inline else _field_reader(kind, second)
    return lambda items: {getattr(each, first.name): read_entry(each) for each in items}


def _enum_names(field: Descriptor) -> dict[int, str]:
    prefix = field.enum_type.values[0].name.removesuffix("UNSPECIFIED")
    return {each.number: each.name.removeprefix(prefix).lower() for each in field.enum_type.values}


def _is_whole(field: Descriptor) -> bool:
    return field.type in (field.TYPE_UINT32, field.TYPE_UINT64)


def _is_map(field: Descriptor) -> bool:
    return bool(field.message_type and field.message_type.GetOptions().map_entry)


def _is_list(message: Descriptor) -> bool:
    return len(message.fields) == 1 and message.fields[0].is_repeated


def _ordered(items: Mapping[str, T], keys: Iterable[str]) -> dict[str, T]:
    return {key: items[key] for key in keys if key in items}


def _order_classes(figures: Figures) -> Figures:
    classes = (figures.classes or {}).items()
    ordered = {name: replace(each, tiers=_ordered(each.tiers, figures.tiers)) for name, each in classes}
    return replace(figures, classes=ordered or None)


def _order_waits(plan: ComparedPlan) -> ComparedPlan:
    waits = _ordered(plan.differences.mean_wait, plan.figures.tiers)
    return replace(plan, differences=replace(plan.differences, mean_wait=waits))


# A map has no order, so its keys are read sorted. These two are shown in the order of the scenario's tiers.
_IN_TIER_ORDER: dict[type, Convert] = {Figures: _order_classes, ComparedPlan: _order_waits}
