"""What-if evaluations on a deployment with a small store."""

import contextlib

import pytest

from caretier.client import Client, ServerError
from caretier.launch.children import Child, free_ports, nats_command, serve_command, stop_all
from tests.support.cluster import eventually, need_nats_server
from tests.support.scenarios import spread_out

pytestmark = pytest.mark.acceptance
LIMIT = 10_000_000


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    need_nats_server()
    folder, (nats, *ports) = tmp_path_factory.mktemp("small"), free_ports(4)
    server = Child("nats", nats_command(folder / "nats", nats, LIMIT), nats, folder / "nats.log")
    services = [
        Child(name, [*serve_command(name, port, nats, folder), f"--store-limit={LIMIT}"], port, folder / f"{name}.log")
        for name, port in zip(("optimizer", "choice", "queueing"), ports, strict=True)
    ]
    with contextlib.ExitStack() as stack:
        stack.callback(stop_all, [*services, server])
        eventually(lambda: all(each.is_serving() for each in services), seconds=180)
        yield stack.enter_context(Client(services[0].address))


def test_evaluations_whose_weights_exceed_the_store_together_all_succeed(small):
    for number in range(8):  # Each has 4 MB of weights.
        scenario = spread_out(2000, 100).with_settings({"classes.all.utility.travel": -0.1 - number / 100})
        assert small.evaluate(scenario).objective == Client().evaluate(scenario).objective


def test_weights_that_cannot_fit_are_refused_with_their_size_and_what_holds_the_space(small):
    with pytest.raises(ServerError, match=r"weights take 12\.0 MB.* of 10\.0 MB \(.* MB in uploads"):
        small.evaluate(spread_out(6000, 100))
