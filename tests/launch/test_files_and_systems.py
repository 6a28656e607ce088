import subprocess
import sys
from pathlib import Path

from caretier.launch.children import nats_command
from tests.support.cluster import need_nats_server

AS_ON_WINDOWS = """
import signal, sys
sys.modules["fcntl"] = None
del signal.SIGHUP
import caretier.launch.up
from caretier.cli.app import main
sys.platform = "win32"
main()
"""


def test_up_says_that_it_needs_linux_or_macos():
    done = subprocess.run([sys.executable, "-c", AS_ON_WINDOWS, "up", "--port", "0"], capture_output=True, text=True)
    assert (done.returncode, list(Path().iterdir())) == (2, [])
    assert done.stderr.startswith("caretier up: it needs Linux or macOS.")


def test_a_users_own_nats_configuration_is_kept():
    need_nats_server()
    Path("nats.conf").write_text("debug: true\n")
    nats_command(Path(), 0)
    nats_command(Path(), 0, max_bytes=10**9)
    assert sorted(each.name for each in Path().iterdir()) == ["nats-earlier.conf", "nats.conf"]
    assert Path("nats-earlier.conf").read_text() == "debug: true\n"
