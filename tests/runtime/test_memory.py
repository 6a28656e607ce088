import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from caretier.bus.interface import COMPUTATION_VERSION
from caretier.bus.memory import MemoryBlobs
from caretier.choice.weights import weigh
from caretier.client import Client, InputError
from caretier.client.backends.embedded import Embedded
from caretier.domain.requests import Detail
from caretier.runtime import memory
from caretier.runtime.worker import Cache, answer, within_memory
from caretier.v1.jobs_pb2 import Job, JobResult
from caretier.wire.scenario import encode_scenario
from tests.support.scenarios import random_scenario, spread_out


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"memory.max": "max\n"}, None),
        ("0::/pod/own", {"pod/own/memory.max": "max\n", "pod/memory.max": "500000000\n"}, 500_000_000),
        ("4:memory:/docker/a", {"memory/memory.limit_in_bytes": "300000000\n"}, 300_000_000),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "9223372036854771712\n"}, None),
    ],
)
def test_memory_is_the_containers_limit_or_else_the_machines(tmp_path, membership, files, expected):
    written = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": membership}
    for name, text in written.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.usable_memory(tmp_path) == (expected or psutil.virtual_memory().total)


@pytest.mark.parametrize("seed", range(5))
def test_the_pairs_counted_are_those_that_get_a_weight(seed):
    scenario = random_scenario(seed)
    assert memory.count_pairs(scenario).in_all == len(weigh(scenario).segment) <= memory.most_pairs(scenario).in_all


def test_futures_that_cannot_fit_are_refused_before_a_file_is_written(monkeypatch):
    monkeypatch.setattr(memory, "usable_memory", lambda: 1_000_000_000)
    memory.check_memory(spread_out(2000, 1000), memory.ANNEALING, threads=2)
    with pytest.raises(InputError, match=r"needs about 1\.7 GB .* has 1\.0 GB.* fewer futures") as caught:
        Client(workers=2).optimize(spread_out(2000, 1000, futures=20), method="annealing", out="run.duckdb")
    assert (caught.value.problems[0].code, list(Path().iterdir())) == ("too_large", [])


def test_hospitals_out_of_reach_need_no_memory(monkeypatch):
    monkeypatch.setattr(memory, "usable_memory", lambda: 250_000_000)
    scenario = spread_out(2000, 1000)
    memory.check_memory(scenario.with_settings({"tiers.unit.max_travel": 10}), memory.EVALUATION)
    with pytest.raises(InputError, match="max_travel"):
        Client().evaluate(scenario)


def test_figures_in_place_also_need_room_for_their_copy_of_the_weights(monkeypatch):
    scenario, backend = spread_out(200, 20), Embedded(1)
    enough = memory.memory_needed(scenario, memory.count_pairs(scenario), memory.EVALUATION, 1)
    monkeypatch.setattr(memory, "usable_memory", lambda: enough)
    backend.assess(scenario, (), Detail(brief=True), print)
    with pytest.raises(InputError, match="evaluating it needs"):
        backend.assess(scenario, (), Detail(), print)


def test_a_stored_run_opens_where_it_could_not_be_computed(town_run, monkeypatch):
    monkeypatch.setattr(memory, "usable_memory", lambda: 1)
    assert Client().show(town_run.run).best == Client().resume(town_run.run).best == town_run.best
    assert Client().verify(town_run.run).ok


def test_a_worker_refuses_only_the_jobs_that_it_cannot_hold(monkeypatch):
    def codes(**work):
        job = Job(version=COMPUTATION_VERSION, scenario=name, **work)
        return [each.code for each in answer(handler, Cache(blobs), job, lambda: None).problems]

    monkeypatch.setattr(memory, "usable_memory", lambda: 500_000_000)
    blobs, handler = MemoryBlobs(), within_memory(lambda *_: JobResult(), threads=2)
    name = blobs.put_blob(encode_scenario(spread_out(2000, 200, futures=20)))
    assert (codes(weigh={}), codes(assess={}), codes(search={"annealing": {}})) == ([], [], ["too_large"])


PEAK = """
import pathlib, re
from caretier.client import Client
from tests.support.scenarios import spread_out
Client().evaluate(spread_out(20_000, 200, {hospitals}, {futures}))
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


@pytest.mark.acceptance
@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
@pytest.mark.parametrize(("hospitals", "futures"), [(190, 0), (10, 8)])
def test_the_estimate_is_a_little_under_the_real_peak(town, hospitals, futures):
    Client().evaluate(town)  # Compiling takes memory too.
    line = [sys.executable, "-c", PEAK.format(hospitals=hospitals, futures=futures)]
    peak = 1024 * int(subprocess.check_output(line, cwd=Path(__file__).parents[2]))
    scenario = spread_out(20_000, 200, hospitals, futures)
    estimate = memory.memory_needed(scenario, memory.count_pairs(scenario), memory.EVALUATION, 1)
    assert 0.7 < estimate / peak < 1.1
