"""How one kernel calls another: a part by its name, and a unit by an address that it asks Python for, once."""

import functools
import typing
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import cgutils, compiler
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, signature
from numba.core.typing.typeof import typeof_impl

from caretier.domain.arrays import Counts, Flags, Floats, Indexes
from caretier.jit.kernels import Part, Unit
from caretier.jit.linking import PartLibrary
from caretier.jit.units import options_of

# By name, since what NumPy's alias is made of differs between its releases.
_ARRAYS: dict[Any, Any] = {Floats: types.float64, Counts: types.int64, Flags: types.boolean, Indexes: types.uint32}


class Call(NamedTuple):
    """A call of a unit, somewhere in a kernel that is loaded."""

    unit: Unit
    arguments: tuple[Any, ...]  # Their types.

    def address(self) -> int:
        self.unit.dispatcher.compile(self.arguments)
        compiled, promised = self.unit.dispatcher.overloads[self.arguments], _result_of(self.unit)
        if types.unliteral(compiled.signature.return_type) != promised:
            raise TypeError(f"{self.unit.function.__name__} returns {compiled.signature.return_type}, not {promised}")
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))

    def note(self) -> None:
        _not_yet_made.add(self)


_not_yet_made: set[Call] = set()


def compile_callees() -> None:
    """Every unit that a kernel used so far could go on to call."""
    while _not_yet_made:
        _not_yet_made.pop().address()


@typeof_impl.register(Unit)
def _type_of_kernel(kernel: Unit, _: Any) -> Any:
    return _function_type(kernel)


@functools.cache
def _function_type(kernel: Unit) -> Any:
    class Template(AbstractTemplate):
        key = kernel

        def generic(self, given: tuple[Any, ...], _: Any) -> Any:
            arguments = tuple(map(types.unliteral, given))  # Or each constant would be a compilation.
            if isinstance(kernel, Part):
                return _compiled_part(kernel, arguments).signature
            return signature(_result_of(kernel), *arguments)

    emit = functools.partial(_call_part, kernel) if isinstance(kernel, Part) else functools.partial(_call_unit, kernel)
    cpu_target.target_context.insert_func_defn([(emit, kernel, (types.VarArg(types.Any),))])
    return types.Function(Template)


@functools.cache
def _compiled_part(part: Part, arguments: tuple[Any, ...]) -> Any:
    flags, target = compiler.Flags(), cpu_target.target_context
    own = {"_nrt": part.allocates, "forceinline": part.inlined, "no_cpython_wrapper": True}
    cpu_target.options.parse_as_flags(flags, options_of(part) | own)
    flags.no_compile, library = True, PartLibrary(target.codegen(), part.function.__qualname__)
    return compiler.compile_extra(cpu_target.typing_context, target, part.function, arguments, None, flags, {}, library)


def _call_part(part: Part, context: Any, builder: Any, call: Any, arguments: list[Any]) -> Any:
    compiled = _compiled_part(part, call.args)
    context.add_linking_libs([compiled.library])
    return context.call_internal(builder, compiled.fndesc, call, arguments)


def _call_unit(unit: Unit, context: Any, builder: Any, call: Any, arguments: list[Any]) -> Any:
    convention, callee = context.call_conv, Call(unit, call.args)
    context.active_code_library.on_load.append(callee.note)
    pointer = convention.get_function_type(call.return_type, call.args).as_pointer()
    slot = cgutils.add_global_variable(builder.module, pointer, builder.module.get_unique_name("address"))
    slot.linkage, slot.initializer = "internal", pointer(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        _ask_python(context, builder, callee.address, slot)
    status, result = convention.call_function(builder, builder.load(slot), call.return_type, call.args, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


def _ask_python(context: Any, builder: Any, question: Callable[[], int], slot: Any) -> None:
    """Emit code that takes the GIL, and stores the address that `question` returns. Its exception is passed on."""
    python = context.get_python_api(builder)
    held = python.gil_ensure()
    asked = python.unserialize(python.serialize_object(question))
    answer = python.call_function_objargs(asked, [])
    python.decref(asked)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
        python.gil_release(held)
        context.call_conv.return_exc(builder)
    builder.store(builder.bitcast(python.long_as_voidptr(answer), slot.value_type), slot)
    python.decref(answer)
    python.gil_release(held)


@functools.cache
def _result_of(unit: Unit) -> Any:
    return _type_from(typing.get_type_hints(unit.function, include_extras=True)["return"])


def _type_from(annotation: Any) -> Any:
    """An array has one axis, unless it is `Annotated` with another number."""
    origin, members = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _type_from(members[0]).copy(ndim=members[1])
    if annotation in _ARRAYS:
        return types.Array(_ARRAYS[annotation], 1, "C")
    if origin is tuple:
        return types.BaseTuple.from_types(list(map(_type_from, members)))
    if hasattr(annotation, "_fields"):
        fields = typing.get_type_hints(annotation, include_extras=True).values()
        return types.BaseTuple.from_types(list(map(_type_from, fields)), annotation)
    return types.none if annotation is type(None) else numba.from_dtype(np.dtype(annotation))
