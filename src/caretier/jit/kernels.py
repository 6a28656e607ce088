"""What a decorator makes of a function. It needs no numba."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")
# Named tuples that kernels take by reference. `references` says what that means.
LAYOUTS: list[type] = []


@dataclass(eq=False)
class Unit:
    function: Callable[..., Any]
    dispatcher_for: Callable[["Unit"], Any]
    fastmath: object = False

    def __post_init__(self) -> None:
        functools.update_wrapper(self, self.function)

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @functools.cached_property
    def dispatcher(self) -> Any:
        return self.dispatcher_for(self)


@dataclass(eq=False)
class Part(Unit):
    """It is compiled into the units that call it. A call from Python, as in a test, makes a unit of it."""

    allocates: bool = False
    inlined: bool = False


class Alike(Generic[T]):
    """Any number of tuples of one type. A kernel can index them, and is not compiled again for another number."""

    def __init__(self, items: Sequence[T]) -> None:
        self.items = items

    def __getitem__(self, place: int) -> T:
        return self.items[place]


def by_reference(layout: type[T]) -> type[T]:
    LAYOUTS.append(layout)
    return layout
