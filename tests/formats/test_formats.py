"""Each numbered folder holds what a release stored. Those files are never rewritten, and must always open whole."""

import json
import lzma
import subprocess
from pathlib import Path

import pytest

from caretier.client import Client
from caretier.ledger.database import FORMAT_VERSION
from tests.cluster import need_nats_server

VERSIONS = [Path(__file__).with_name(str(version)) for version in range(1, FORMAT_VERSION + 1)]


def kept(old, new):
    """The part of a new document that the old one had. Fields may be added, and none may change."""
    if isinstance(old, dict):
        return {key: kept(value, new[key]) for key, value in old.items()}
    return [kept(*pair) for pair in zip(old, new, strict=True)] if isinstance(old, list) else new


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_run_replays_to_the_result_it_had(folder):
    Path("run.duckdb").write_bytes(lzma.decompress((folder / "run.duckdb.xz").read_bytes()))
    expected = json.loads((folder / "result.json").read_text())
    assert kept(expected, Client().replay("run.duckdb").as_dict()) == expected
    assert Client().verify("run.duckdb").ok


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_scenario_means_what_it_meant(folder):
    expected = json.loads((folder / "today.json").read_text())
    assert Client().evaluate(folder / "scenario").objective == pytest.approx(expected["objective"], rel=1e-9)


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_deployment_serves_the_run_it_had(folder, spawn):
    need_nats_server()
    Path("data/nats").mkdir(parents=True)
    subprocess.run(["tar", "-xf", folder / "streams.tar.xz", "-C", "data/nats"], check=True)
    expected = json.loads((folder / "deployed.json").read_text())
    ready = next(line for line in spawn("up", "--port", 0, "--data", "data").stdout if line.startswith("Ready"))
    with Client(ready.split()[-1]) as client:
        (entry,) = client.runs()
        assert kept(expected, client.replay(entry.run).as_dict()) == expected
        assert Client().verify(client.download(entry.run, "run.duckdb"), final_hash=expected["final_hash"]).ok
