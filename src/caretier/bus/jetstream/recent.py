"""Answers that are slow to get and slow to change."""

import time
from collections.abc import Callable

_SECONDS = 1.0


class Recent:
    """Remembers one of the two answers for a second, and asks again after the other."""

    def __init__(self, ask: Callable[[], bool], *, keep: bool) -> None:
        self._ask, self._keep, self._good_until = ask, keep, 0.0

    def __call__(self) -> bool:
        if time.monotonic() < self._good_until:
            return self._keep
        if (answer := self._ask()) == self._keep:
            self._good_until = time.monotonic() + _SECONDS
        return answer
