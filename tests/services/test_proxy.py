"""A client reaches the optimizer through nginx, as it would through an Ingress."""

import contextlib
import socket

import pytest

from caretier.client import Client, ServerError
from caretier.launch.children import Child, free_ports, stop_all
from tests.deploy.programs import find
from tests.support.cluster import eventually, outcome

pytestmark = pytest.mark.acceptance

CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
  access_log off;
  client_body_temp_path body;
  proxy_temp_path proxy;
  fastcgi_temp_path fastcgi;
  uwsgi_temp_path uwsgi;
  scgi_temp_path scgi;
  server {{
    listen 127.0.0.1:{port} http2;
    client_max_body_size {largest};
    location / {{ grpc_pass grpc://{optimizer}; }}
  }}
}}
"""


@contextlib.contextmanager
def client_behind_nginx(cluster, folder, largest=0):
    def listens():
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", port))

    (port,), file = free_ports(1), folder / "nginx.conf"
    file.write_text(CONFIGURATION.format(port=port, largest=largest, optimizer=cluster["optimizer"].address))
    proxy = Child("nginx", [find("nginx"), "-p", str(folder), "-c", str(file), "-e", "stderr"], port, folder / "log")
    try:
        eventually(listens)
        with Client(proxy.address) as client:
            yield client
    finally:
        stop_all([proxy])


@pytest.mark.parametrize("ending", ["kill", "terminate"])
@pytest.mark.parametrize("verb", ["optimize", "evaluate"])
def test_a_call_survives_a_restart_of_the_optimizer(cluster, town, tmp_path, verb, ending):
    def restart(progress):
        # Without a simulator the call cannot end, so its stream is open when the optimizer goes.
        if progress.waiting_for == "simulator" and not restarts:
            restarts.append(progress)
            getattr(cluster["optimizer"].process, ending)()
            cluster["optimizer"].process.wait()
            cluster["optimizer"].start()
            cluster["simulator"].start()

    def result(client, **options):
        if verb == "optimize":
            return outcome(client.optimize(town, **options))
        return client.evaluate(town, model="simulation", **options)

    restarts = []
    cluster.kill("simulator")
    with client_behind_nginx(cluster, tmp_path) as client:
        assert result(client, progress=restart) == result(Client())
    assert restarts


def test_a_request_too_large_for_the_proxy_names_the_setting(cluster, shanghai, tmp_path):
    with (
        client_behind_nginx(cluster, tmp_path, largest="1k") as client,
        pytest.raises(ServerError, match="client_max_body_size"),
    ):
        client.evaluate(shanghai)
