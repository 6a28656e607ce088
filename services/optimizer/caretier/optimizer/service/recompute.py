"""Does every job and makes every decision of a run again, and compares them with what was recorded."""

import contextlib
import math
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from google.protobuf.json_format import MessageToDict

from caretier.bus.interface import Bus
from caretier.domain.requests import Progress, Watcher
from caretier.domain.results.runs import Verification
from caretier.domain.results.samples import TOTALS, Sample
from caretier.ledger.chain import ReadBlob, open_next
from caretier.optimizer.run.forks import is_fair_fork
from caretier.optimizer.run.history import Folded
from caretier.optimizer.run.state import RunState
from caretier.optimizer.run.tasks import replication
from caretier.optimizer.service.dispatch import Dispatcher
from caretier.optimizer.service.driver import next_facts
from caretier.optimizer.service.starts import check_same_computation, versions
from caretier.optimizer.service.superseded import rechecked, superseded_kind
from caretier.v1.events_pb2 import Fact, SampleRecorded
from caretier.v1.jobs_pb2 import JobResult
from caretier.wire.arrays import decode_sample

TOLERANCE = 1e-9
# On another build or processor, a last digit can send one patient elsewhere, and the replication then goes its own way.
SAMPLE_TOLERANCE = 0.05
_NOT_COMPUTED = ("run_failed", "run_cancelled", "run_resumed", "run_forked")
# The fields that each version of the computation added to facts. A run that began earlier may lack them.
_ADDED = {4: ("servers", "running_cost"), 5: ("costs",)}


def recompute(
    checked: Verification, events: Sequence[bytes], read_blob: ReadBlob, bus: Bus, watch: Watcher
) -> Verification:
    """Each step starts from the recorded state, so a difference in one is never carried into the next."""
    run = Folded(events[0], read_blob)
    check_same_computation(run)
    again: Iterator[Fact] = iter(())

    def tell(service: str | None = None, queued: bool = False) -> None:
        watch(Progress("Recomputing", run.last.number, len(events), waiting_for=service, queued=queued))

    with contextlib.closing(Dispatcher(bus, f"verification-{secrets.token_hex(8)}", tell)) as dispatcher:
        for event in events[1:]:
            record = open_next(event, run.last, read_blob)
            if record.start and not is_fair_fork(run.state, record.start, read_blob(record.start.scenario)):
                return replace(checked, fault=f"event {record.number} changes what no fork may change at that point")
            if record.kind in _NOT_COMPUTED:
                again = iter(())
            elif kind := superseded_kind(record.fact, run.state):
                again = iter(())
                if difference := _difference(record.fact, rechecked(record.fact, run.state, dispatcher), run.state):
                    return replace(checked, fault=f"event {record.number} does not recompute: {difference}")
                checked = replace(checked, unrepeated={**checked.unrepeated, kind: checked.unrepeated.get(kind, 0) + 1})
            else:
                if (fact := next(again, None)) is None:
                    again = next_facts(run.state, dispatcher)
                    fact = next(again, Fact())
                if difference := _difference(record.fact, fact, run.state):
                    if run.state.started.versions == versions() or not _roughly_same_sample(
                        record.fact, fact, run.state
                    ):
                        return replace(checked, fault=f"event {record.number} does not recompute: {difference}")
                    checked = replace(checked, approximate=checked.approximate + 1)
                checked = replace(checked, recomputed=checked.recomputed + 1)
            run.advance(record)
            tell()
    return checked


def _difference(recorded: Fact, again: Fact, state: RunState) -> str | None:
    if recorded.SerializeToString(deterministic=True) == again.SerializeToString(deterministic=True):
        return None
    old, new = (MessageToDict(fact, preserving_proto_field_name=True) for fact in (recorded, again))
    added = {name for version, names in _ADDED.items() if version > state.computation for name in names}
    return next(_differences("", old, new, added), None)


def _differences(path: str, recorded: Any, again: Any, added: set[str]) -> Iterator[str]:
    if isinstance(recorded, dict) and isinstance(again, dict):
        for key in (key for key in recorded | again if key in recorded or key not in added):
            # Protobuf leaves out a field that is 0.
            yield from _differences(f"{path}.{key}".lstrip("."), recorded.get(key, 0.0), again.get(key, 0.0), added)
    elif isinstance(recorded, list) and isinstance(again, list) and len(recorded) == len(again):
        for index, (old, new) in enumerate(zip(recorded, again, strict=True)):
            yield from _differences(f"{path}[{index}]", old, new, added)
    elif isinstance(recorded, float) and isinstance(again, float):
        if not math.isclose(recorded, again, rel_tol=TOLERANCE, abs_tol=1e-12):
            yield f"{path} is recorded as {recorded!r} and comes out as {again!r}"
    elif recorded != again:
        nested = isinstance(recorded, dict | list) or isinstance(again, dict | list)
        yield f"{path} differs" if nested else f"{path} is recorded as {recorded} and comes out as {again}"


def _roughly_same_sample(recorded: Fact, again: Fact, state: RunState) -> bool:
    """The same job, totals that are close, and a score that follows exactly from the recorded totals."""
    if not (recorded.HasField("sample_recorded") and again.HasField("sample_recorded")):
        return False
    old, new = (decode_sample(fact.sample_recorded.sample) for fact in (recorded, again))
    label = SampleRecorded()
    label.CopyFrom(again.sample_recorded)
    for field in ("sample", "objective", "violation", "futures"):
        label.ClearField(field)
    if old.hours != new.hours or not all(_close(name, old, new) for name in (*TOTALS, "stranded_zones")):
        return False
    rescored = replication(state, label).record(JobResult(sample=recorded.sample_recorded.sample))
    objectives = (fact.sample_recorded.objective for fact in (recorded, again))
    return _difference(recorded, rescored, state) is None and math.isclose(*objectives, rel_tol=SAMPLE_TOLERANCE)


def _close(name: str, old: Sample, new: Sample) -> bool:
    recorded, again = (np.asarray(getattr(sample, name)) for sample in (old, new))
    # Where few go unserved, one more is a large share of them.
    whole = max(again.sum(), SAMPLE_TOLERANCE * new.patients if name == "unserved" else 0)
    return recorded.shape == again.shape and bool(abs(recorded.sum() - again.sum()) <= SAMPLE_TOLERANCE * whole)
