"""The first events of a new run or of a fork, drafted before anything is stored."""

import functools
import itertools
import platform
import secrets
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from caretier.bus.interface import COMPUTATION_VERSION, SAME_ANSWERS, digest
from caretier.bus.memory import Draft
from caretier.domain import limits
from caretier.domain.model.space import requirement_problems
from caretier.domain.problems import InputError, Problem, RunError, refuse
from caretier.domain.requests import COMPARE, EvaluateRequest, ForkRequest, OptimizeRequest
from caretier.domain.results.comparison import check_count, option_names
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.simulation_size import check_search_size, check_simulation_size
from caretier.ledger import chain
from caretier.optimizer.methods import stages
from caretier.optimizer.run.forks import forked_scenario
from caretier.optimizer.run.history import Folded
from caretier.optimizer.run.results import no_such_event
from caretier.optimizer.selection.paired_differences import distinct_networks, is_simulated
from caretier.v1.events_pb2 import Fact, RunForked, RunStarted
from caretier.v1.figures_pb2 import Plan
from caretier.wire.scenario import encode_scenario


def new_run_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"


def draft_run(
    run_id: str, scenario: Scenario, request: OptimizeRequest, start: Changes = (), caller: str = ""
) -> Draft:
    refuse(requirement_problems(scenario))
    check_search_size(scenario, request.method)
    if request.sensitivity and not scenario.assumptions:
        fault, fix = "the scenario has no assumption to search under", "List some, or leave the defaults on."
        raise InputError(Problem("sensitivity", "", fault, fix, "conflicting_keys"))
    draft, method = Draft(), stages.method_for(scenario, request.method, has_start=bool(start))
    draft.understood = scenario.understood
    started = _start(draft, scenario, method, request.seed, request.engine, start)
    started.sensitivity = request.sensitivity
    chain.append(draft, run_id, Fact(run_started=started), after=None, caller=caller)
    return draft


def draft_comparison(
    run_id: str, scenario: Scenario, plans: Sequence[tuple[str, Changes]], request: EvaluateRequest, caller: str = ""
) -> Draft:
    check_count(len(plans))
    names = option_names([name for name, _ in plans])
    if is_simulated(scenario, request.model):
        _check_replications(scenario, request.replications * len(distinct_networks(changes for _, changes in plans)))
    draft = Draft()
    draft.understood = scenario.understood
    started = _start(draft, scenario, COMPARE, request.seed, request.engine, ())
    started.model, started.replications = request.model, request.replications
    for name, (_, changes) in zip(names, plans, strict=True):
        started.plans.add(name=name, plan=Plan(options=changes))
    chain.append(draft, run_id, Fact(run_started=started), after=None, caller=caller)
    return draft


def _check_replications(scenario: Scenario, count: int) -> None:
    check_simulation_size(scenario, count)
    if count > (most := limits.MAX_REPLICATIONS_COMPARED):
        fault = f"today and the plans would have {count:,} in all, and a run keeps at most {most:,}"
        raise InputError(Problem("replications", "", fault, "Ask for fewer, or compare fewer plans.", "too_large"))


def draft_fork(
    run_id: str, events: Iterable[bytes], read_blob: chain.ReadBlob, request: ForkRequest, caller: str = ""
) -> Draft:
    """The shared events are copied byte for byte, so they keep their hashes."""
    draft = chain.copy_of(itertools.islice(events, request.at), read_blob)
    parent = Folded.of(draft.events, draft.get_blob)
    if parent.last.number < request.at:
        raise InputError(no_such_event("at", request.at, parent.last.number))
    if parent.state.outcome:
        fault = f"event {request.at:,} ends the run"
        fix = "Fork at an earlier event."
        raise InputError(Problem("at", "", fault, fix, "too_late"))
    check_same_computation(parent)
    before = parent.state.started
    seed = before.seed if request.seed is None else request.seed
    scenario, engine = forked_scenario(parent.state, request), request.engine or before.engine
    start = _start(draft, scenario, before.method, seed, engine, tuple(before.start.options))
    start.sensitivity, start.model, start.replications = before.sensitivity, before.model, before.replications
    start.plans.extend(before.plans)
    chain.append(draft, run_id, Fact(run_forked=RunForked(parent=parent.last.run_id, start=start)), parent.last, caller)
    return draft


def check_same_computation(folded: Folded) -> None:
    """Results of two versions of the mathematics must never be compared as if they were alike."""
    versions = folded.state.started.versions
    if versions.get("computation") not in [str(each) for each in SAME_ANSWERS]:
        raise RunError(
            f"This run was computed by caretier {versions.get('caretier')}, whose mathematics differ from this one's."
            " Use that release to go on with it or to recompute it."
        )


@functools.cache
def versions() -> dict[str, str]:
    packages = ("caretier", "deap", "duckdb", "highspy", "numba", "numpy", "protobuf", "scipy", "simpy")
    return {name: metadata.version(name) for name in packages} | {
        "computation": str(COMPUTATION_VERSION),
        "python": platform.python_version(),
        "system": " ".join((platform.system(), *platform.libc_ver())).strip(),
        "processor": _processor(),
    }


def _processor() -> str:
    """Its instruction sets decide the last bits of a result, and Linux lists them."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    features = next((line for line in lines if line.startswith(("flags", "Features"))), platform.processor())
    return f"{platform.machine()} {digest(features.encode())[:8]}"


def _start(draft: Draft, scenario: Scenario, method: str, seed: int, engine: str, start: Changes) -> RunStarted:
    stored, name = draft.put_blob(encode_scenario(scenario)), scenario.settings.name
    plan = Plan(options=start) if start else None
    return RunStarted(
        scenario=stored, method=method, seed=seed, engine=engine, versions=versions(), name=name, start=plan
    )
