"""What a reading of a scenario can take from the last one, where only the added sites differ."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

T = TypeVar("T")


class Parts:
    """Its owner must drop it when any other key or file changes, and when a reading fails."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Any] = {}

    def get(self, name: Hashable, make: Callable[[], T]) -> T:
        """`make` must owe nothing to the added sites."""
        if name not in self._made:
            self._made[name] = make()
        return cast(T, self._made[name])
