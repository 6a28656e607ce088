"""What a client keeps between calls never changes an answer."""

import gc
import os
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from caretier.choice.service import jobs
from caretier.client import Client, InputError, load_scenario
from caretier.client.session import ScenarioCache
from tests.support.cluster import eventually

PLAN = {"C1": "general"}


@pytest.fixture
def weighed(monkeypatch):
    """A weak reference to the scenario of each time that weights were computed."""
    seen, really = [], jobs.weigh
    monkeypatch.setattr(jobs, "weigh", lambda scenario: seen.append(weakref.ref(scenario)) or really(scenario))
    return seen


def edit_unseen(path, old, new):
    """Its size and its times stay as they were."""
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_weights_are_computed_once_for_a_scenario(town, town_folder, weighed):
    with Client() as client:
        client.evaluate(town)
        again = client.evaluate(town_folder, PLAN)
        client.compare(town, [PLAN], model="retry")
    assert len(weighed) == 1
    assert again == Client().evaluate(town, PLAN)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("zones.csv", b"12000", b"19000"), ("sites.csv", b"10.028", b"10.048"), ("scenario.toml", b"-0.4", b"-0.9")],
)
def test_a_file_that_is_edited_between_calls_is_read_again(town_folder, name, old, new):
    with Client() as client:
        before = client.evaluate(town_folder)
        edit_unseen(town_folder / name, old, new)
        assert before != client.evaluate(town_folder) == Client().evaluate(town_folder)
        (town_folder / name).unlink()
        with pytest.raises(InputError):
            client.evaluate(town_folder)


def test_a_column_that_is_edited_in_place_is_not_scored_as_it_was(town_folder):
    with Client() as client:
        before = client.evaluate(scenario := load_scenario(town_folder))
        scenario.zones.population[0] = 19000
        edit_unseen(town_folder / "zones.csv", b"12000", b"19000")
        assert before.objective != client.evaluate(scenario).objective == Client().evaluate(town_folder).objective


def test_only_the_same_files_and_settings_give_the_kept_scenario(town_folder):
    load = ScenarioCache().load
    first = load(town_folder, {"budget": 1})
    assert load(town_folder, {"budget": 1}) is first
    with pytest.raises(InputError):
        load(town_folder, {"budget": True})
    (town_folder / "zones.cpg").write_text("UTF-8")
    assert load(town_folder, {"budget": 1}) is not first


@pytest.mark.acceptance
def test_threads_that_share_a_client_each_get_their_own_scenarios_answer(town):
    scenarios = [town.with_settings({"classes.old.utility.travel": -step}) for step in (0.1, 0.5, 1)]
    expected = [Client().evaluate(each) for each in scenarios]
    with Client() as client, ThreadPoolExecutor(4) as pool:
        assert list(pool.map(client.evaluate, scenarios * 8)) == expected * 8


def test_one_scenario_is_kept_until_the_client_closes_and_no_thread_is(town, weighed):
    def kept():
        gc.collect()
        return sum(each() is not None for each in weighed)

    others, client = set(threading.enumerate()), Client()
    for budget in range(4):
        client.evaluate(town, settings={"budget": budget})
    eventually(lambda: set(threading.enumerate()) <= others)
    assert (len(weighed), kept()) == (4, 1)
    client.close()
    assert kept() == 0
