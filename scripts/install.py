"""Installs packages with uv, from where pip is configured to take them: install.py PYTHON ARGUMENT...

Run it with a Python that has pip. The packages go to PYTHON's environment, and the arguments are `pip install`'s.
"""

import ast
import os
import subprocess
import sys
from pathlib import Path

_PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
_UV = Path(sys.executable).with_name("uv")
_UV_LOCK = Path(__file__).parents[1] / "requirements" / "uv.lock"
# uv reads none of pip's settings. These have a variable of its own.
_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
}
# These do not decide whether a package can be had. Links are only a second source while there is an index.
_IGNORED = {
    *("disable-pip-version-check", "progress-bar", "root-user-action", "break-system-packages", "require-virtualenv"),
    *("timeout", "default-timeout", "retries", "cache-dir", "no-cache-dir", "find-links", "config-file"),
}


def pip_settings() -> dict[str, str]:
    """Those that `pip install` would follow."""
    lines = subprocess.check_output([*_PIP, "config", "list"], text=True).splitlines()
    listed = [(*key.split(".", 1), ast.literal_eval(value)) for key, value in (line.split("=", 1) for line in lines)]
    return {
        name: value for wanted in ("global", "install", ":env:") for section, name, value in listed if section == wanted
    }


def install(python: str, arguments: list[str]) -> int:
    settings = pip_settings()
    if set(settings) - set(_VARIABLES) - _IGNORED:  # Such as a proxy, a keyring, or no index at all.
        return subprocess.call([*_PIP, "--python", python, "install", "--quiet", *arguments])
    if not _UV.exists() and (
        status := subprocess.call([*_PIP, "install", "--quiet", "--require-hashes", "-r", _UV_LOCK])
    ):
        return status
    given = {variable: settings[name] for name, variable in _VARIABLES.items() if name in settings}
    environment = {"UV_SYSTEM_CERTS": "true", "UV_HTTP_TIMEOUT": "180", **os.environ, **given}
    return subprocess.call([_UV, "pip", "install", "--quiet", "--python", python, *arguments], env=environment)


if __name__ == "__main__":
    sys.exit(install(sys.argv[1], sys.argv[2:]))
