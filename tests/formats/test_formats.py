"""Each numbered folder holds what a release stored. Those files are never rewritten, and must always open whole."""

import json
import lzma
from pathlib import Path

import pytest

from caretier.client import Client
from caretier.ledger.database import FORMAT_VERSION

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


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_stored_scenario_means_what_it_meant(folder):
    expected = json.loads((folder / "today.json").read_text())
    assert Client().evaluate(folder / "scenario").objective == pytest.approx(expected["objective"], rel=1e-9)
