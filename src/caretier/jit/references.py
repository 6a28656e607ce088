"""Named tuples that kernels take by reference.

numba passes a tuple as all of its members, and an array as seven values. So each call in a search passed some 600, and
compiling those calls took most of the time. Here Python lays the members out in a block of words, and a kernel is
given its address. A kernel can read such a tuple's fields, but cannot make, unpack or return one. Its arrays last only
as long as the call from Python, so none of them may be returned to Python either.
"""

import operator
import struct
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.core.typing.typeof import typeof, typeof_impl
from numba.extending import NativeValue, lower_builtin, lower_getattr_generic, models, register_model, unbox

from caretier.jit.kernels import LAYOUTS, Alike

_WORD, _SMALL = ir.IntType(64), ir.IntType(32)


def register_layouts() -> None:
    for layout in LAYOUTS:
        typeof_impl.register(layout)(_reference_to)


class _Reference(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...] = (), item: Any = None) -> None:
        """`item` is the type of each member of an `Alike`."""
        self.fields, self.item = fields, item
        super().__init__(name)

    @property
    def key(self) -> tuple[Any, ...]:
        return self.name, self.fields, self.item


def _reference_to(record: Any, _: Any = None) -> _Reference:
    return _Reference(type(record).__name__, tuple(zip(record._fields, map(_type_of, record), strict=True)))


def _type_of(value: Any) -> Any:
    found = typeof(value)
    return found.copy(readonly=False, layout="C") if isinstance(found, types.Array) else found


@typeof_impl.register(Alike)
def _reference_to_each(alike: Alike[Any], _: Any) -> _Reference:
    (item,) = set(map(_reference_to, alike.items))
    return _Reference(f"Alike{item}", item=item)


def _words(value: Any) -> Iterator[int]:
    """An array is its address and its shape. `_size` and `_load` follow the same layout."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("an array that is passed by reference must be contiguous")
        yield value.ctypes.data
        yield from value.shape
    elif isinstance(value, tuple | Alike):
        for member in value.items if isinstance(value, Alike) else value:
            yield from _words(member)
    elif isinstance(value, np.void):
        yield np.frombuffer(value.data, np.uint8).ctypes.data
    elif isinstance(value, float):
        yield struct.unpack("q", struct.pack("d", value))[0]
    else:
        yield int(value)


def _pack(record: Any) -> bytes:
    words = list(_words(record))
    return struct.pack(f"{len(words)}q", *words)


def _size(kind: Any) -> int:
    if isinstance(kind, _Reference):
        return sum(_size(each) for _, each in kind.fields)
    if isinstance(kind, types.BaseTuple):
        return sum(map(_size, kind))
    return 1 + int(kind.ndim) if isinstance(kind, types.Array) else 1


def _load(context: Any, builder: Any, kind: Any, block: Any, offset: int) -> Any:
    def word(place: int, as_type: Any = _WORD) -> Any:
        value = builder.load(builder.bitcast(builder.gep(block, [_SMALL(offset + place)]), as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # So that it can leave a loop.
        return value

    if isinstance(kind, _Reference):
        return builder.gep(block, [_SMALL(offset)])
    if isinstance(kind, types.BaseTuple):
        places = [offset + sum(map(_size, kind.types[:place])) for place in range(len(kind))]
        members = [_load(context, builder, each, block, place) for each, place in zip(kind, places, strict=True)]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Array):
        return _load_array(context, builder, kind, word)
    as_type = context.get_value_type(kind)
    return builder.trunc(word(0), as_type) if isinstance(as_type, ir.IntType) else word(0, as_type)


def _load_array(context: Any, builder: Any, kind: Any, word: Callable[..., Any]) -> Any:
    """It has no owner, so no reference to it is counted."""
    model, size = context.data_model_manager[kind], context.get_abi_sizeof(context.get_data_type(kind.dtype))
    array, place, count = model.get_value_type()(None), model.get_field_position, _WORD(1)
    array = builder.insert_value(array, word(0, array.type.elements[place("data")]), place("data"))
    for axis in reversed(range(kind.ndim)):
        array = builder.insert_value(array, length := word(1 + axis), [place("shape"), axis])
        array = builder.insert_value(array, builder.mul(count, _WORD(size)), [place("strides"), axis])
        count = builder.mul(count, length)
    return builder.insert_value(builder.insert_value(array, count, place("nitems")), _WORD(size), place("itemsize"))


@register_model(_Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_Reference)
def _from_python(kind: _Reference, record: Any, unboxer: Any) -> Any:
    python, builder = unboxer.pyapi, unboxer.builder
    pack = python.unserialize(python.serialize_object(_pack))
    block = python.call_function_objargs(pack, [record])
    python.decref(pack)
    failed = builder.icmp_unsigned("==", block, block.type(None))
    address = cgutils.alloca_once(builder, _WORD.as_pointer(), zfill=True)
    with builder.if_then(builder.not_(failed)):
        builder.store(builder.bitcast(python.bytes_as_string(block), _WORD.as_pointer()), address)
    return NativeValue(builder.load(address), is_error=failed, cleanup=lambda: python.decref(block))


@infer_getattr
class _FieldType(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(kind.fields).get(name)


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, kind: _Reference, block: Any, name: str) -> Any:
    place = [each for each, _ in kind.fields].index(name)
    return _load(context, builder, kind.fields[place][1], block, sum(_size(each) for _, each in kind.fields[:place]))


@infer_global(operator.getitem)
class _ItemType(AbstractTemplate):
    def generic(self, arguments: tuple[Any, ...], _: Any) -> Any:
        alike = arguments[0]
        return signature(alike.item, alike, types.int64) if isinstance(alike, _Reference) and alike.item else None


@lower_builtin(operator.getitem, _Reference, types.int64)
def _item(context: Any, builder: Any, call: Any, arguments: tuple[Any, Any]) -> Any:
    return builder.gep(arguments[0], [builder.mul(arguments[1], _WORD(_size(call.return_type)))])
