"""From an edit in the studio to its new figures at the server, beside one `caretier evaluate` of the saved plan."""

import shutil
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.england import write_england
from benchmarks.measure import SCRATCH, SHANGHAI, Finding, command, public_data
from caretier.client import Client
from caretier.client.what_if.added_sites import id_at
from caretier.client.what_if.choices import buildable
from caretier.domain.model.plan import plan_of
from caretier.domain.scenario.scenario import Scenario
from caretier.studio.folder import Folder
from caretier.studio.plan.editor import Edit, Editor
from caretier.studio.plan.figures import glance_at, outcome_of
from caretier.studio.studio import Studio

_EDITS, _COMMANDS = 15, 3
_GRANDE_COMORE = """
extend = "draft"
budget = 6
patients.open_hours_per_year = 2920
classes.all.visits_per_year = 1
tiers.hospital = { service_rate = 12, build_cost = 4, close_cost = 0 }
tiers.clinic = { service_rate = 6, build_cost = 1, close_cost = 0 }
"""


def _changes(scenario: Scenario) -> list[Edit]:
    changes = scenario.options.changes.tolist()
    return [plan_of([each], scenario) for each in changes[:: max(len(changes) // _EDITS, 1)][:_EDITS]]


def _placings(scenario: Scenario) -> list[Edit]:
    """In zones all over the region. Every other one drags the site before it."""
    zones, tier = scenario.zones, next(iter(buildable(scenario)))
    ids = [id_at(zones.lon[row], zones.lat[row]) for row in range(0, len(zones), len(zones) // _EDITS)][:_EDITS]
    return [{site: tier, **({ids[k - 1]: None} if k % 2 else {})} for k, site in enumerate(ids)]


def _edit(editor: Editor, edit: Edit) -> tuple[float, float]:
    """As the page does it. The seconds until all the figures are written, who loses too, and the objective."""
    start = time.perf_counter()
    editor.edit(edit)
    scenario, name, plan = editor.sketch
    if brief := editor.trials.preview(scenario, plan):
        glance_at(scenario, plan, *brief)
    outcome = outcome_of(editor.trials.beside_today(scenario, plan, name))
    return time.perf_counter() - start, outcome.trial.best.objective


def _beside_evaluate(name: str, folder: Path) -> Iterator[Finding]:
    for kind, edits_of in (("a change", _changes), ("a site placed", _placings)):
        with Client() as client:
            editor = Editor(Studio(Folder(folder), client, opened=folder.resolve() / "scenario.toml"))
            scenario = editor.sketch.scenario
            editor.trials.beside_today(scenario, {}, "Today")  # The page opens on this.
            times, objectives = zip(*(_edit(editor, each) for each in edits_of(scenario)), strict=True)
        plan = editor.plans.path(editor.sketch.name)
        runs = [command("evaluate", folder, "--plan", plan) for _ in range(_COMMANDS)]
        taken, process = statistics.median(times), min(each.seconds for each in runs)
        measured = f"{name}, {kind}: {taken * 1e3:.0f} ms, and evaluate {process:.2f} s: {taken / process:.3f}x"
        is_same = runs[0].document["objective"] == objectives[-1]
        measured += ", and the objectives differ" * (not is_same)
        yield Finding(measured, "0.1x or less, for the same objective", is_same and taken <= process / 10)


def _england(rule: str) -> Path:
    folder = shutil.copytree(write_england(public_data("england"), rule, 1, 1), SCRATCH / f"studio-{rule}")
    settings = folder / "scenario.toml"
    settings.write_text(settings.read_text().replace("[tiers.unit]", "[tiers.unit]\nclose_cost = 0\nbuild_cost = 0"))
    return folder


def _grande_comore() -> Path:
    folder, source = SCRATCH / "studio-roads", public_data("comoros")
    raster, extract = source / "com_ppp_2020_UNadj.tif", source / "comoros.osm.pbf"
    folder.mkdir()
    with Client() as client:
        client.init(raster, extract, roads=extract, within=(43.2, -11.95, 43.55, -11.35), cell=1, out=folder / "draft")
    (folder / "scenario.toml").write_text(_GRANDE_COMORE)
    return folder


def run() -> Iterator[Finding]:
    yield from _beside_evaluate("Shanghai", shutil.copytree(SHANGHAI, SCRATCH / "studio-shanghai"))
    for rule in ("nearest", "logit"):
        yield from _beside_evaluate(f"England, {rule}", _england(rule))
    yield from _beside_evaluate("Grande Comore's roads", _grande_comore())
