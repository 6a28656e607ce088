import os

import pytest

from tests.support.browser import is_installed
from tests.support.studio import offline_chromium


@pytest.fixture(scope="module")
def browser():
    if not is_installed() and not os.environ.get("CI"):
        pytest.skip("needs chromium and chromedriver")
    with offline_chromium() as tab:
        yield tab
