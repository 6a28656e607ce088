"""What a platform team relies on, in the production overlay's containers."""

import dataclasses
import re

import pytest

from caretier.client import Client, ServerError
from tests.deploy.manifests import K8S, render
from tests.deploy.site import access_of
from tests.support.cluster import eventually

pytestmark = pytest.mark.containers


def test_workers_take_their_threads_from_the_cpu_limit(site):
    workers = [pod for pod in site.services if pod.workload != "optimizer"]
    limits = [int(pod.container["resources"]["limits"]["cpu"]) for pod in workers]
    assert set(limits) == {1, 2}
    assert [pod.metric("caretier_worker_threads") for pod in workers] == limits


def test_a_service_is_not_root_and_cannot_write_to_its_image(site):
    def shell(command):
        return site.of("simulator")[0].docker.exec_run(["sh", "-c", command]).output.decode()

    assert shell("id -u") == "10001\n"
    assert "Read-only file system" in shell("touch /data/file")
    assert re.search(r"CapBnd:\s0+\nCapAmb:\s0+\nNoNewPrivs:\s1\nSeccomp:\s2", shell("cat /proc/self/status"))


def test_a_new_worker_becomes_ready_without_compiling(site):
    def kernels(folder):
        listing = f"cd ${folder} && find . -name '*.nb?' | sort | xargs sha256sum"
        return site.of("queueing")[0].docker.exec_run(["sh", "-c", listing]).output.decode()

    site.of("queueing")[0].remove()
    site.heal()
    assert ".nbc" in kernels("CARETIER_COMPILED")
    assert kernels("CARETIER_CACHE") == kernels("CARETIER_COMPILED")


def test_every_stream_is_on_three_servers_that_sync_each_write(site):
    for pod in site.of("nats"):
        assert {stream["config"]["num_replicas"] for stream in site.streams(pod).values()} == {3}
        config = pod.monitor("/jsz")["config"]
        assert config["sync_always"]
        assert config["max_storage"] == site.of("optimizer")[0].metric("caretier_store_limit_bytes")
        assert pod.monitor("/varz")["tls_verify"]


def test_what_keda_asks_of_nats_leads_to_the_leader_of_each_queue(site):
    """KEDA takes the servers' names from the routes' hosts, and looks for the one that leads the consumer."""
    described = site.of("nats")[0].monitor("/varz")
    assert not described.get("connect_urls")
    assert {url.split(".")[0] for url in described["cluster"]["urls"]} == {pod.name for pod in site.of("nats")}

    def leads(pod, trigger):
        consumers = site.streams(pod)[trigger["stream"]]["consumer_detail"]
        return any(
            each["name"] == trigger["consumer"] and each["cluster"].get("leader") == pod.name for each in consumers
        )

    for scaled in render("production", "keda").of_kind("ScaledObject"):
        trigger = scaled["spec"]["triggers"][0]["metadata"]
        eventually(lambda trigger=trigger: sum(leads(pod, trigger) for pod in site.of("nats")) == 1)


def test_the_alerts_name_only_metrics_that_the_services_have(site):
    site.client().runs()
    wanted = set(re.findall(r"caretier_\w+", (K8S / "components" / "monitoring" / "alerts.yaml").read_text()))
    assert wanted - {sample.name for pod in site.services for sample in pod.samples()} == set()


def test_without_nats_services_are_alive_and_not_ready(site):
    for pod in site.of("nats"):
        pod.remove()
    for pod in site.services:
        eventually(lambda pod=pod: not pod.is_ready())
        assert pod.passes("livenessProbe")
    site.heal()


def test_a_backup_restored_onto_empty_volumes_has_the_same_runs(site, town):
    def hashes():
        return {entry.run: entry.final_hash for entry in site.client().runs()}

    run = site.client().optimize(town)
    before = hashes()
    assert before[run.run] == run.final_hash
    site.run_job("backup")
    site.wipe(keep=["backup"])
    site.heal()
    assert hashes() == {}
    site.run_job("restore")
    assert hashes() == before
    assert site.client().verify(run.run, final_hash=run.final_hash).ok


def test_no_secret_is_in_the_log_of_any_container_so_far(site, secrets, town):
    wrong = dataclasses.replace(access_of(secrets), token="0123456789abcdef" * 4)
    with (
        Client(site.of("optimizer")[0].address("grpc"), access=wrong) as stranger,
        pytest.raises(ServerError, match="token"),
    ):
        stranger.runs()
    run = site.client().optimize(town).run
    hidden = [
        wrong.token,
        *(path.read_text() for path in (*secrets.glob("*/token"), *secrets.glob("nats-passwords/*"))),
    ]
    hidden += [path.read_text().splitlines()[2] for path in secrets.glob("*/*.key")]
    logs = "".join(log for _, log in site.logs())
    assert run in logs
    assert [secret for secret in hidden if secret in logs] == []
