import base64
import json
import os

import pytest

from caretier.client import Client
from tests.deploy.manifests import Manifests, kustomize, render, template_of
from tests.deploy.programs import ROOT, attempt, run
from tests.support.cluster import missing
from tests.support.scenarios import TOWN


@pytest.fixture(scope="session")
def secrets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")
    run("sh", ROOT / "scripts" / "make-secrets", folder)
    return folder


@pytest.fixture(scope="session")
def image():
    if attempt("docker", "info").returncode:
        missing("Docker is not running")
    name = template_of(render("production").named("Deployment", "optimizer"))["spec"]["containers"][0]["image"]
    if attempt("docker", "image", "inspect", name).returncode:
        missing(f"there is no image {name}: `make containers` builds it")
    return name


@pytest.fixture(scope="session")
def undisturbed(image, tmp_path_factory):
    """The embedded result. It is computed in the image, whose C library may round otherwise than this machine's."""
    folder = tmp_path_factory.mktemp("embedded")
    printed = run(
        *("docker", "run", "--rm", "--network=none", "--read-only", "--tmpfs=/tmp"),
        *(f"--user={os.getuid()}", f"--volume={folder}:/data", f"--volume={TOWN}:/town:ro", image),
        *("optimize", "/town", "--method=annealing", "--effort=2", "--set=simulation.hours=60000"),
        *("--out=run.duckdb", "--no-report", "--json"),
    )
    assert json.loads(printed)["status"] == "finished"
    return Client().show(folder / "run.duckdb")


@pytest.fixture(scope="session")
def _site(image, secrets, tmp_path_factory):
    from testcontainers.core.config import testcontainers_config

    from tests.deploy.site import Site

    testcontainers_config.ryuk_disabled = True  # It is an image to pull, and the site clears up after itself.
    token = base64.b64encode((secrets / "admin" / "token").read_bytes())
    by_hand = {"kind": "Secret", "metadata": {"name": "restore-token"}, "data": {"token": token}}
    manifests = Manifests([*render("production", "mutual-tls", "backup"), *kustomize(secrets), by_hand])
    site = Site(manifests, secrets, image, tmp_path_factory.mktemp("site"))
    yield site
    site.close()


@pytest.fixture
def site(_site):
    try:
        _site.heal()
        yield _site
    finally:
        for name, log in _site.logs():  # pytest shows this only for a test that fails.
            print(f"--- {name}", *log.splitlines()[-25:], sep="\n")
