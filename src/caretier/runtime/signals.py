"""Learns that the process has been told to stop."""

import signal
import time


class StopSignal:
    """A plain flag. A threading.Event has a lock, which a signal handler deadlocks on if it interrupts the holder."""

    def __init__(self, *signals: signal.Signals) -> None:
        self._received = False
        for each in signals:
            signal.signal(each, self._receive)

    def wait(self, seconds: float) -> bool:
        """Whether a signal has come. If none has, sleep first."""
        if not self._received:
            time.sleep(seconds)
        return self._received

    def _receive(self, *_: object) -> None:
        self._received = True
