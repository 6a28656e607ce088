"""Which optimizer drives which run.

An owner renews its lease on each run twice a second, and a lease that stays unrenewed goes to whoever
sees that first. No clocks are compared. A lease only saves wasted work: what keeps a history whole is that an append
names the event it follows. After any trouble with the bus a run is simply dropped, and taken up again from its events.
"""

import contextlib
import logging
import secrets
import threading
import time
from collections.abc import Container
from dataclasses import dataclass, field

from caretier.bus.interface import AbandonedError, ConflictError, StoreFullError, UnavailableError
from caretier.bus.jetstream.jobs import JetStreamBus
from caretier.bus.jetstream.runs import RunStore, StreamHistory
from caretier.bus.jetstream.storage import Storage
from caretier.domain.problems import CaretierError, RunError
from caretier.ledger import chain
from caretier.optimizer.run.history import Folded, stopped_as
from caretier.optimizer.service.archive import Archive
from caretier.optimizer.service.driver import drive
from caretier.v1.events_pb2 import Fact, RunFailed

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_ROUNDS = 0.5
LEASE_SECONDS = 4.0
STORE_FULL = "NATS has no room to store the run. Give it more disk, restart it, and resume the run."


@dataclass
class _Tenure:
    lease: int  # The sequence of our last renewal.
    thread: threading.Thread
    lost: threading.Event = field(default_factory=threading.Event)
    over: bool = False  # The run has stopped, and needs no owner.


class Owner:
    def __init__(self, store: RunStore, storage: Storage, bus: JetStreamBus, archive: Archive) -> None:
        self._store, self._storage, self._bus, self._archive = store, storage, bus, archive
        self.name = secrets.token_hex(8).encode()
        self.ready = False
        self._tenures: dict[str, _Tenure] = {}
        self._seen: dict[str, tuple[int, float]] = {}  # Others' leases, and when each was first seen as it is.
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_going, daemon=True)
        self._thread.start()

    def adopt(self, run_id: str) -> None:
        """Mark a run as active, with this optimizer as its owner."""
        self._store.leases.put(run_id, self.name)
        self._wake.set()

    def stop(self) -> None:
        """Hand every run back, so that another optimizer can take it at once."""
        self._stopping.set()
        self._wake.set()
        self._thread.join()
        for tenure in self._tenures.values():
            tenure.lost.set()
        for run_id, tenure in self._tenures.items():
            tenure.thread.join(5)
            with contextlib.suppress(UnavailableError, ConflictError):
                self._store.leases.put(run_id, b"", after=tenure.lease)
        self._archive.close()

    def _keep_going(self) -> None:
        complaint = None
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                if not self.ready:
                    self._storage.create_layout()
                self.ready = True
                self._tend_own()
                self._take_over()
            except StoreFullError:
                pass  # Runs can still be read.
            except UnavailableError as error:
                self.ready = False
                if str(error) != complaint:
                    _log.warning("cannot use the streams: %s", complaint := str(error))
            except Exception:
                _log.exception("cannot tend the runs")
            self._wake.wait(_SECONDS_BETWEEN_ROUNDS)

    def _tend_own(self) -> None:
        for run_id, tenure in list(self._tenures.items()):
            if tenure.over:
                self._store.leases.purge(run_id, through=tenure.lease)
                del self._tenures[run_id]
            elif not tenure.thread.is_alive():
                del self._tenures[run_id]
            elif not tenure.lost.is_set():
                try:
                    tenure.lease = self._store.leases.put(run_id, self.name, after=tenure.lease)
                except ConflictError:
                    tenure.lost.set()

    def _take_over(self) -> None:
        now, seen = time.monotonic(), {}
        for run_id in self._store.active():
            if run_id in self._tenures or (lease := self._store.leases.last(run_id)) is None:
                continue
            sequence, since = self._seen.get(run_id, (0, now))
            seen[run_id] = (lease.sequence, since if sequence == lease.sequence else now)
            if lease.data in (b"", self.name) or now - seen[run_id][1] >= LEASE_SECONDS:
                with contextlib.suppress(ConflictError):
                    thread = threading.Thread(target=self._own, args=[run_id], daemon=True)
                    self._tenures[run_id] = _Tenure(self._store.leases.put(run_id, self.name, lease.sequence), thread)
                    thread.start()
        self._seen = seen

    def _own(self, run_id: str) -> None:
        tenure, log = self._tenures[run_id], logging.LoggerAdapter(_log, {"run_id": run_id})
        try:
            if failure := self._drive(run_id, tenure, log):
                stop_run(self._store.history(run_id), Fact(run_failed=RunFailed(reason=failure)))
                log.error("run failed: %s", failure)
        except (AbandonedError, ConflictError, UnavailableError) as error:
            log.info("let go of the run: %s", str(error) or "it was cancelled, taken over or handed back")
            return
        except CaretierError as error:
            log.error("the run's history is damaged: %s", error)
        tenure.over = True
        self._wake.set()
        self._archive.build_soon(run_id)

    def _drive(self, run_id: str, tenure: _Tenure, log: "logging.LoggerAdapter[logging.Logger]") -> str | None:
        """Returns the reason, if the run failed."""

        def tick() -> None:
            if tenure.lost.is_set():
                raise AbandonedError

        try:
            history = self._store.history(run_id)
            run = Folded.of(history.read(), history.get_blob)
            self._bus.drop_jobs(run_id)
            if not stopped_as(run.last):
                log.info("took the run at event %d", run.last.number)
                drive(run, self._bus, history, tick)
                log.info("run finished at event %d", run.last.number)
        except StoreFullError:
            return STORE_FULL
        except (AbandonedError, ConflictError, UnavailableError):
            raise
        except CaretierError as error:
            return str(error)
        except Exception:
            log.exception("the optimizer failed")
            return "The optimizer failed: see its log."
        return None


def last_record(history: StreamHistory) -> chain.Record:
    if (event := history.read_last()) is None:
        raise RunError("the run has no events, as when a deletion broke off. Delete it again.")
    return chain.open_event(event, history.get_blob)


def append_if(history: StreamHistory, fact: Fact, statuses: Container[str | None], caller: str) -> None:
    """Append, if the run stands at one of these statuses. Whoever loses a race looks again."""
    while stopped_as(last := last_record(history)) in statuses:
        with contextlib.suppress(ConflictError):
            chain.append(history, last.run_id, fact, last, caller)
            return


def stop_run(history: StreamHistory, fact: Fact, caller: str = "") -> None:
    """Unless it has stopped already."""
    append_if(history, fact, [None], caller)
