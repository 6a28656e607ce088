"""Real processes on loopback with every guard on: mutual TLS, tokens, and the NATS accounts that deploy/ ships."""

import contextlib
import secrets
import subprocess
import urllib.request
from pathlib import Path

import grpc
from prometheus_client.parser import text_string_to_metric_families

from caretier.access.certificates import TlsFiles
from caretier.access.tokens import add_caller
from caretier.bus.jetstream.broker import Broker, Login
from caretier.client import Access, Client
from caretier.launch.children import Child, free_ports, nats_command, serve_command, stop_all
from caretier.launch.readiness import is_ready
from caretier.launch.serve import SERVICES
from tests.support.cluster import eventually

ACCOUNTS = Path(__file__).parents[2] / "deploy/k8s/base/nats/accounts.conf"
API_PREFIX = "caretier.api"


def certify(folder, name, ca=None, hosts="DNS:localhost,IP:127.0.0.1"):
    """Writes NAME.crt and NAME.key. With no `ca`, it is one."""
    line = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name}"
    line += f" -keyout {name}.key -out {name}.crt"
    if ca:
        line += f" -CA {ca}.crt -CAkey {ca}.key -addext basicConstraints=CA:false -addext subjectAltName={hosts}"
    else:
        line += " -addext keyUsage=keyCertSign"
    subprocess.run(line.split(), cwd=folder, check=True, capture_output=True)


class Secured:
    def __init__(self, folder):
        self.folder, self.tokens_file = folder, folder / "tokens.toml"
        certify(folder, "ca")
        for name in ("server", "client"):
            certify(folder, name, "ca")
        self.tokens = {
            role: add_caller(self.tokens_file, name, role) for role, name in (("reader", "Rita"), ("planner", "王 Pia"))
        }
        self.passwords = {name: f"p{secrets.token_hex(12)}" for name in SERVICES}
        nats, *ports = free_ports(1 + 3 * len(SERVICES))
        self.children = {"nats": Child("nats", self._nats_command(nats), nats, folder / "nats.log")}
        self.health, self.metrics_ports = {}, {}
        for name in SERVICES:
            port, self.health[name], self.metrics_ports[name], *ports = ports
            (folder / f"{name}.password").write_text(self.passwords[name] + "\n")
            self.children[name] = Child(name, self._serve_command(name, port, nats), port, folder / f"{name}.log")

    def __getitem__(self, name):
        return self.children[name]

    def heal(self):
        for child in self.children.values():
            if child.process.poll() is not None:
                child.start()
        eventually(lambda: all(map(is_ready, self.health.values())), seconds=180)

    def access(self, role="planner", **changes):
        files = {"ca": "ca.crt", "cert": "client.crt", "key": "client.key"}
        return Access(**{"token": self.tokens.get(role)} | {k: self.folder / v for k, v in files.items()} | changes)

    def client(self, role="planner", **changes):
        return Client(self["optimizer"].address, access=self.access(role, **changes))

    def channel(self, name):
        pems = ((self.folder / file).read_bytes() for file in ("ca.crt", "client.key", "client.crt"))
        return grpc.secure_channel(self[name].address, grpc.ssl_channel_credentials(*pems))

    @contextlib.contextmanager
    def broker(self, name):
        """With that service's credentials."""
        tls = TlsFiles(*(self.folder / file for file in ("ca.crt", "client.crt", "client.key")))
        prefix = "$JS.API" if name == "optimizer" else API_PREFIX
        login = Login(self["nats"].address, name, self.folder / f"{name}.password", tls, prefix)
        with contextlib.closing(Broker(login, "test")) as broker:
            eventually(lambda: broker.client.is_connected)
            yield broker

    def metrics(self, name):
        """By a sample's name and then its labels' values, in the order of the labels' names."""
        with urllib.request.urlopen(f"http://127.0.0.1:{self.metrics_ports[name]}/metrics", timeout=30) as response:
            families = text_string_to_metric_families(response.read().decode())
        return {
            (each.name, *(value for _, value in sorted(each.labels.items()))): each.value
            for family in families
            for each in family.samples
        }

    def stop(self):
        nats, *services = self.children.values()
        stop_all(services)
        stop_all([nats])

    def _nats_command(self, port):
        command = nats_command(self.folder / "nats", port)
        files = {"cert_file": "server.crt", "key_file": "server.key", "ca_file": "ca.crt"}
        lines = [f"NATS_{name.upper()}_PASSWORD: {password}" for name, password in self.passwords.items()]
        lines += ["tls {", "verify: true", *(f'{key}: "{self.folder / file}"' for key, file in files.items()), "}"]
        with (self.folder / "nats/nats.conf").open("a") as file:
            file.write("\n".join([*lines, ACCOUNTS.read_text()]))
        return command

    def _serve_command(self, name, port, nats):
        files = {"tokens": "tokens.toml", "tls-cert": "server.crt", "tls-key": "server.key", "tls-client-ca": "ca.crt"}
        files |= {"nats-ca": "ca.crt", "nats-cert": "client.crt", "nats-key": "client.key"}
        options = {
            key: self.folder / file for key, file in (files | {"nats-password-file": f"{name}.password"}).items()
        }
        options |= {"nats-user": name, "health-port": self.health[name], "metrics-port": self.metrics_ports[name]}
        options |= {"log-level": "debug"}
        options |= {"store-limit": "1GB"} if name == "optimizer" else {"nats-api-prefix": API_PREFIX}
        flags = [f"--{key}={value}" for key, value in options.items()]
        return [*serve_command(name, port, nats, self.folder / name), *flags]
