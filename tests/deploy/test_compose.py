import os
import shutil
import uuid

import pytest

from caretier.client import Access, Client, ServerError
from caretier.launch.children import free_ports
from tests.deploy.programs import ROOT, run

pytestmark = pytest.mark.containers


def test_compose_serves_only_callers_with_a_token_and_keeps_their_runs(image, town, tmp_path):
    def compose(*arguments):
        program = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
        return run(*program, "--file", ROOT / "compose.yaml", "--project-name", project, *arguments, env=environment)

    secrets = tmp_path / "secrets"  # Its own, since a password is changed.
    run("sh", ROOT / "scripts" / "make-secrets", secrets)
    project, address = f"caretier-{uuid.uuid4().hex[:8]}", f"127.0.0.1:{free_ports(1)[0]}"
    environment = os.environ | {"CARETIER_SECRETS": str(secrets), "CARETIER_PUBLISH": address}
    token, ca = (secrets / "admin" / "token").read_text(), secrets / "admin" / "ca.crt"
    try:
        compose("up", "--wait")
        with Client(address, access=Access(ca=ca)) as stranger, pytest.raises(ServerError, match="token"):
            stranger.runs()
        with Client(address, access=Access(token=token, ca=ca)) as client:
            result = client.optimize(town)
            compose("down")
            compose("up", "--wait", "optimizer")
            assert client.verify(result.run, final_hash=result.final_hash).ok
            # The steps in docs/operate/security.md.
            (secrets / "nats-passwords" / "optimizer").unlink()
            run("sh", ROOT / "scripts" / "make-secrets", secrets)
            compose("up", "--wait", "--force-recreate", "nats", "optimizer")
            assert client.verify(result.run, final_hash=result.final_hash).ok
    finally:
        print(compose("logs"))
        compose("down", "--volumes")
