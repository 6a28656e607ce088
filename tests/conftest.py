import functools
import gc
import json
import shutil
import subprocess
import sys

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from caretier.choice.weights import weigh
from caretier.cli.app import app
from caretier.client import Client, load_scenario
from caretier.inputs.bundled import example_folder
from tests.support.cluster import Cluster, need_nats_server
from tests.support.scenarios import TOWN

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # As the command line does.


def pytest_configure(config):
    """Compile once, before the tests spread over processes. In one process, each test compiles what it calls."""
    if config.getoption("numprocesses", None):
        from caretier.client.backends.compiling import compile_everything

        compile_everything()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that needs a deployment or a browser is never quick."""
    for item in items:
        is_remote = hasattr(item, "callspec") and item.callspec.params.get("server") == "remote"
        if is_remote or {"_cluster", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.acceptance)


@pytest.fixture(scope="session", autouse=True)
def _with_scratch_receipts(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shanghai():
    return load_scenario(example_folder("shanghai"))


@pytest.fixture(scope="session")
def shanghai_weights(shanghai):
    return weigh(shanghai)


@pytest.fixture(scope="session")
def town():
    return load_scenario(TOWN)


@pytest.fixture
def town_folder(tmp_path):
    """A copy to edit."""
    return shutil.copytree(TOWN, tmp_path / "town")


@pytest.fixture(scope="session")
def town_runs(town, tmp_path_factory):
    """The town's run by a method, made when it is first asked for."""
    folder = tmp_path_factory.mktemp("runs")
    return functools.cache(lambda method: Client().optimize(town, method=method, out=folder / f"{method}.duckdb"))


@pytest.fixture(scope="session")
def town_run(town_runs):
    return town_runs("auto")


@pytest.fixture(scope="session")
def endless(town):
    """A run of this by the paper's method is still searching when a test is done with it."""
    return town.with_settings({"search.generations": 100_000, "search.patience": 100_000})


@pytest.fixture(scope="session")
def _cluster(tmp_path_factory):
    need_nats_server()
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.stop()


@pytest.fixture
def cluster(_cluster):
    _cluster.heal()
    yield _cluster
    _cluster.disconnect()


@pytest.fixture(params=["embedded", "remote"])
def server(request):
    return request.getfixturevalue("cluster")["optimizer"].address if request.param == "remote" else None


@pytest.fixture
def client(server):
    with Client(server) as opened:
        yield opened


@pytest.fixture
def caretier():
    """Runs a command in this process. An exception that escapes it fails the test."""

    def run(*arguments):
        return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)

    return run


@pytest.fixture
def caretier_json(caretier):
    def run(*arguments, status=0):
        done = caretier(*arguments, "--json")
        assert done.exit_code == status, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def spawn():
    """Starts a command in a process of its own, which does not outlive the test."""
    started = []

    def start(*arguments, **options):
        line = [sys.executable, "-m", "caretier", *map(str, arguments)]
        started.append(subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.terminate()
