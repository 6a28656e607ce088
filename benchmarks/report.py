"""The report's size and time, and how smoothly England's map pans in headless Chromium."""

import importlib
import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks import demo
from benchmarks.measure import SCRATCH, Finding, command, public_data

_REGIONS = Path(__file__).parents[1] / "examples" / "regions"
# Moves the map as a drag does, once a frame, and times the frames.
_PAN = """
const [done] = arguments, viewer = viewers.map0, times = [];
(function frame(time) {
  if (times.push(time) > 60) return done(times.slice(1).map((each, k) => each - times[k]));
  viewer.pan(viewer.maps[0], 1, 0);
  requestAnimationFrame(frame);
})(performance.now());
"""


def run() -> Iterator[Finding]:
    size = _size(demo.runs()[0].document["report"])
    yield Finding(f"Shanghai: {size / 1e6:.2f} MB", "under 3 MB", size < 3e6)
    yield demo.on_its_run("report")

    (folder := SCRATCH / "regions").mkdir()
    (folder / "england").symlink_to(public_data("england"))
    page = command("optimize", shutil.copy(_REGIONS / "england.toml", folder)).document["report"]
    yield Finding(f"England: {_size(page) / 1e6:.2f} MB", "under 15 MB", _size(page) < 15e6)
    with importlib.import_module("tests.support.browser").chromium() as browser:
        browser.open(SCRATCH / page).point_at("a", 0, 0)
        rate = 1000 / statistics.fmean(browser.driver.execute_async_script(_PAN))
    yield Finding(f"England: both maps pan at {rate:.0f} frames a second, with no GPU", "24 or more", rate >= 24)


def _size(page: str) -> int:
    return (SCRATCH / page).stat().st_size
