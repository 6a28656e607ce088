"""England's 32,843 zones and 127 sites, loaded and evaluated: peak memory, and how time grows from a tenth of it."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import SCRATCH, Finding, command, public_data
from caretier.client import Client

# The beds are 80% full in every cut, so that the retry model has as much to do in a tenth as in the whole.
_SCENARIO = """
budget = 0

[zones]
file = "zones.csv"
columns = {{ id = "lsoa11cd", population = "strokes" }}

[sites]
file = "hospitals.csv"
columns = {{ id = "Hospital ID" }}
crs = "EPSG:27700"
tier = "unit"

[patients]
rule = "{rule}"
open_hours_per_year = 8760

[tiers.unit]
service_rate = 0.013
servers = 7
max_wait = 1

[classes.all]
visits_per_year = {visits}
utility = {{ travel = -0.1 }}
"""
# Every nth zone and every nth site is kept.
_CUTS = {"the whole": (1, 1), "a tenth of the zones": (10, 1), "a tenth of the sites": (1, 10)}
_ROUNDS = 7


def write_england(source: Path, rule: str, zone_step: int, site_step: int) -> Path:
    folder = SCRATCH / f"england-{rule}-{zone_step}-{site_step}"
    folder.mkdir(exist_ok=True)
    for name, step in (("zones.csv", zone_step), ("hospitals.csv", site_step)):
        headings, *rows = (source / name).read_bytes().splitlines(keepends=True)
        (folder / name).write_bytes(b"".join([headings, *rows[::step]]))
    (folder / "scenario.toml").write_text(_SCENARIO.format(rule=rule, visits=zone_step / site_step))
    return folder


def _processor_seconds(client: Client, folder: Path) -> float:
    """Not the clock's, since on a busy machine a short call is the likelier to run undisturbed."""
    start = time.process_time()
    client.evaluate(folder)
    return time.process_time() - start


def _growth(rule: str, folders: dict[str, Path]) -> Iterator[Finding]:
    """The best of several calls in this process, since imports and kernels take longer than a tenth does."""
    with Client() as client:
        pairs = {name: (seen := client.check(folder)).zones * seen.sites for name, folder in folders.items()}
        rounds = [[_processor_seconds(client, folder) for folder in folders.values()] for _ in range(_ROUNDS)]
    taken = dict(zip(folders, map(min, zip(*rounds, strict=True)), strict=True))
    whole, *cuts = folders
    for cut in cuts:
        longer, larger = taken[whole] / taken[cut], pairs[whole] / pairs[cut]
        measured = f"{rule}: {taken[whole]:.2f} s, and {cut} {taken[cut]:.3f} s: {longer:.1f}x"
        yield Finding(measured, f"{larger:.1f}x or less, as zones × sites", longer <= larger)


def run() -> Iterator[Finding]:
    source = public_data("england")
    folders = {
        rule: {name: write_england(source, rule, *steps) for name, steps in _CUTS.items()}
        for rule in ("nearest", "logit")
    }
    # Memory comes first: a child's peak is never reported as less than its parent's.
    for rule, cuts in folders.items():
        command("evaluate", cuts["a tenth of the zones"])  # Compiles the kernels, if need be.
        figures, taken, peak, _ = command("evaluate", cuts["the whole"])
        measured = f"{rule}: peak memory {peak / 1e6:.0f} MB, {taken:.1f} s, {figures['unserved_share']:.0%} unserved"
        yield Finding(measured, "under 1,000 MB", peak < 1e9)
    for rule, cuts in folders.items():
        yield from _growth(rule, cuts)
