"""`make` installs from wherever pip is configured to, with uv where that can follow the configuration."""

import os
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "install.py"


def write_index(folder):
    (page := folder / "only-here").mkdir(parents=True)
    with zipfile.ZipFile(page / (name := "only_here-1-py3-none-any.whl"), "w") as wheel:
        wheel.writestr("only_here-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: only-here\nVersion: 1\n")
        wheel.writestr("only_here-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr("only_here-1.dist-info/RECORD", "")
    (page / "index.html").write_text(f'<a href="{name}">{name}</a>')
    return folder.as_uri()


@pytest.mark.skipif(not Path(sys.executable).with_name("uv").exists(), reason="pip made this environment")
@pytest.mark.parametrize(
    ("settings", "installer"), [("index-url = {0}", "uv"), ("no-index = true\nfind-links = {0}/only-here", "pip")]
)
def test_packages_come_from_where_pip_is_configured_to_take_them(tmp_path, settings, installer):
    (file := tmp_path / "pip.conf").write_text("[global]\n" + settings.format(write_index(tmp_path / "index")))
    venv.create(tmp_path / "env", symlinks=True)
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("PIP_", "UV_"))}
    variables |= {"PIP_CONFIG_FILE": str(file), "UV_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, SCRIPT, tmp_path / "env/bin/python", "only-here"], env=variables, check=True)
    (record,) = (tmp_path / "env").glob("lib/*/site-packages/only_here-1.dist-info/INSTALLER")
    assert record.read_text().strip() == installer
