"""A browser and a studio are slow to start, so the tests share them. Each test has a scenario of its own."""

import contextlib
import functools
import os
import tempfile
from pathlib import Path

import pytest

from tests.support.browser import is_installed
from tests.support.studio import Served, offline_chromium


@pytest.fixture(scope="session")
def _browser():
    if not is_installed() and not os.environ.get("CI"):
        pytest.skip("needs chromium and chromedriver")
    with offline_chromium() as tab:
        yield tab


@pytest.fixture
def browser(_browser):
    yield _browser
    _browser.driver.get("about:blank")


@pytest.fixture(scope="session")
def studio_of(tmp_path_factory):
    """The studio that uses a deployment's address, or None."""
    with contextlib.ExitStack() as started:

        @functools.cache
        def start(server):
            arguments = ["--server", server] if server else ["--workers", 1]
            return started.enter_context(Served(tmp_path_factory.mktemp("studio"), *arguments))

        yield start


@pytest.fixture
def home(served, browser):
    """An empty folder within the studio's. Whatever a test does, nothing fails in the browser or in the studio."""
    yield Path(tempfile.mkdtemp(dir=served.folder))
    assert browser.faults() == []
    assert "Traceback" not in served.log()
