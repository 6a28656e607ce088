"""A real kube-apiserver on loopback judges the manifests. It has no nodes, so nothing runs."""

import contextlib
import copy
import subprocess
import uuid

import pytest
import yaml

from caretier.launch.children import free_ports
from tests.deploy.manifests import COMPONENTS, K8S, OVERLAYS, kustomize, render, template_of
from tests.deploy.programs import attempt, find, run
from tests.support.cluster import eventually

pytestmark = pytest.mark.containers

# KEDA is not installed, so this takes any fields. test_manifests.py and test_operation.py check them.
SCALED_OBJECTS = """
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: scaledobjects.keda.sh}
spec:
  group: keda.sh
  scope: Namespaced
  names: {kind: ScaledObject, plural: scaledobjects}
  versions:
    - name: v1alpha1
      served: true
      storage: true
      schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}
"""


@contextlib.contextmanager
def serving(folder, program, *arguments):
    with (
        (folder / f"{program}.log").open("w") as log,
        subprocess.Popen([find(program), *arguments], cwd=folder, stdout=log, stderr=log) as process,
    ):
        try:
            yield
        finally:
            process.kill()


@pytest.fixture(scope="module")
def kubectl(tmp_path_factory):
    folder, token = tmp_path_factory.mktemp("apiserver"), uuid.uuid4().hex
    port, *others = free_ports(3)
    etcd, peer = (f"http://127.0.0.1:{each}" for each in others)
    (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
    (folder / "kubeconfig").touch()
    run("openssl", "genrsa", "-out", folder / "accounts.key")

    def call(*arguments, objects=()):
        return attempt(
            *("kubectl", f"--kubeconfig={folder}/kubeconfig", f"--cache-dir={folder}/cache", "--warnings-as-errors"),
            *(f"--server=https://127.0.0.1:{port}", f"--certificate-authority={folder}/apiserver.crt"),
            *(f"--token={token}", *arguments),
            input=yaml.dump_all(objects),
        )

    with (
        serving(
            *(folder, "etcd", f"--listen-client-urls={etcd}", f"--advertise-client-urls={etcd}"),
            *(f"--listen-peer-urls={peer}", f"--initial-advertise-peer-urls={peer}"),
            f"--initial-cluster=default={peer}",
        ),
        serving(
            *(folder, "kube-apiserver", f"--etcd-servers={etcd}", f"--secure-port={port}", "--cert-dir=."),
            *("--bind-address=127.0.0.1", "--advertise-address=127.0.0.1", "--endpoint-reconciler-type=none"),
            *("--service-account-key-file=accounts.key", "--service-account-signing-key-file=accounts.key"),
            *("--service-account-issuer=https://localhost", "--token-auth-file=tokens.csv"),
            "--allow-privileged",  # As on most clusters, so that it is Pod Security that refuses.
        ),
    ):
        eventually(lambda: call("get", "--raw=/readyz").returncode == 0, seconds=120)
        for command, objects in (
            (
                ["apply", "--filename=-"],
                [yaml.safe_load(SCALED_OBJECTS), yaml.safe_load((K8S / "namespace.yaml").read_text())],
            ),
            (["create", "serviceaccount", "default", "--namespace=caretier"], []),  # A controller's job.
        ):
            assert (done := call(*command, objects=objects)).returncode == 0, done.stderr
        eventually(lambda: call("get", "scaledobjects").returncode == 0)
        yield call


def submit(kubectl, objects):
    return kubectl("apply", "--dry-run=server", "--validate=strict", "--filename=-", objects=objects)


def pod_of(workload):
    """The level is enforced on pods. A workload only draws a warning."""
    spec = copy.deepcopy(template_of(workload)["spec"])
    for claim in workload["spec"].get("volumeClaimTemplates", ()):
        spec["volumes"].append({"name": claim["metadata"]["name"], "persistentVolumeClaim": {"claimName": "any"}})
    labels = template_of(workload)["metadata"]["labels"]
    return {"apiVersion": "v1", "kind": "Pod", "metadata": workload["metadata"] | {"labels": labels}, "spec": spec}


@pytest.mark.parametrize("components", [[], *([each] for each in COMPONENTS), COMPONENTS], ids="+".join)
@pytest.mark.parametrize("overlay", OVERLAYS)
def test_every_overlay_and_its_pods_are_accepted_without_a_warning(kubectl, overlay, components):
    manifests = render(overlay, *components)
    objects = [*manifests, *map(pod_of, manifests.workloads)]
    done = submit(kubectl, objects)
    assert (done.returncode, done.stderr) == (0, "")
    assert len(done.stdout.splitlines()) == len(objects)


def test_the_secrets_and_the_backups_volume_are_accepted(kubectl, secrets):
    done = submit(kubectl, [*kustomize(secrets), yaml.safe_load((K8S / "components/backup/volume.yaml").read_text())])
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(("as_sent", "answer"), [(pod_of, "forbidden: violates"), (dict, "Warning: would violate")])
def test_a_privileged_pod_is_refused(kubectl, as_sent, answer):
    workload = copy.deepcopy(render("small").named("Deployment", "simulator"))
    template_of(workload)["spec"]["containers"][0]["securityContext"] = {"privileged": True}
    done = submit(kubectl, [as_sent(workload)])
    assert done.returncode != 0
    assert f'{answer} PodSecurity "restricted' in done.stderr


def test_a_misspelt_field_is_refused(kubectl):
    workload = copy.deepcopy(render("small").named("Deployment", "simulator"))
    workload["spec"]["replica"] = 2
    assert 'unknown field "spec.replica"' in submit(kubectl, [workload]).stderr
