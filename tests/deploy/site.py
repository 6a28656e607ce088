"""Every pod of some manifests, on a Docker network of their own."""

import contextlib

import docker
from testcontainers.core.network import Network

from caretier.client import Access, Client
from caretier.client.backends.connection import Connection
from tests.deploy.pods import Pod
from tests.support.cluster import eventually


def access_of(secrets):
    admin = secrets / "admin"
    return Access(
        token=(admin / "token").read_text(), ca=admin / "ca.crt", cert=admin / "tls.crt", key=admin / "tls.key"
    )


class Site:
    def __init__(self, manifests, secrets, image, folder):
        self.manifests, self.secrets, self.folder, self._image = manifests, secrets, folder, image
        self.pods, self.old_logs, self._volumes, self._clients = [], [], {}, {}
        self._docker = docker.from_env()
        # With no masquerading nothing gets out. An internal network would do that too, but can publish no port.
        options = {"com.docker.network.bridge.enable_ip_masquerade": "false"}
        self.network = Network(docker_network_kw={"options": options}).create()
        for workload in manifests.of_kind("StatefulSet", "Deployment"):
            for _ in range(workload["spec"].get("replicas", 1)):
                self.add(workload["kind"], workload["metadata"]["name"])

    def of(self, workload):
        return [pod for pod in self.pods if pod.workload == workload]

    @property
    def services(self):
        return [pod for pod in self.pods if pod.workload != "nats"]

    def add(self, kind, workload):
        self.pods.append(Pod(self, self.manifests.named(kind, workload), f"{workload}-{len(self.of(workload))}"))
        return self.pods[-1]

    def drop(self, pod):
        pod.remove()
        self.pods.remove(pod)

    def heal(self):
        """Start whatever is down, and wait until everything is ready and every stream has all its copies."""
        for pod in self.pods:
            if not pod.exists:
                pod.start()
        for pod in self.pods:
            eventually(pod.is_ready, seconds=180)
        eventually(lambda: self.of("optimizer")[0].metric("caretier_stream_replicas_behind") == 0)

    def run_job(self, name):
        pod = self.add("CronJob", name)
        try:
            pod.start()
            assert pod.docker.wait(timeout=180)["StatusCode"] == 0, pod.log()
        finally:
            self.drop(pod)

    def client(self, pod=None):
        return self._opened(Client, pod)

    def call(self, method, request, pod=None):
        connection = self._opened(Connection, pod)
        return connection.repeat(lambda: getattr(connection.stub, method)(request))

    def streams(self, pod):
        """The streams as one NATS server sees them."""
        accounts = pod.monitor("/jsz?acc=CARETIER&consumers=true&config=true")["account_details"]
        return {stream["name"]: stream for account in accounts for stream in account.get("stream_detail", ())}

    def logs(self):
        return [*self.old_logs, *((pod.name, pod.log()) for pod in self.pods if pod.exists)]

    def volume(self, claim):
        if claim not in self._volumes:
            self._volumes[claim] = volume = self._docker.volumes.create()
            # In place of fsGroup: a new volume takes its owner from the image's /data.
            self._docker.containers.create(self._image, volumes=[f"{volume.name}:/data"]).remove()
        return self._volumes[claim].name

    def wipe(self, keep=()):
        """Remove every pod, and every volume but those named."""
        while self._clients:
            self._clients.popitem()[1].close()
        with contextlib.ExitStack() as stack:
            for claim in self._volumes.keys() - keep:
                stack.callback(self._volumes.pop(claim).remove)
            for pod in self.pods:
                stack.callback(pod.remove)

    def close(self):
        with contextlib.closing(self._docker):
            try:
                self.wipe()
            finally:
                self.network.remove()

    def _opened(self, kind, pod):
        key = kind, (pod or self.of("optimizer")[0]).address("grpc")
        if key not in self._clients:
            self._clients[key] = kind(key[1], access=access_of(self.secrets))
        return self._clients[key]
