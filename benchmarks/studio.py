"""From an edit in the studio to its new figures at the server, beside one `caretier evaluate` of the saved plan."""

import shutil
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.england import write_england
from benchmarks.measure import SCRATCH, SHANGHAI, Finding, command, public_data
from caretier.client import Client
from caretier.domain.model.plan import plan_of
from caretier.studio.folder import Folder
from caretier.studio.plan.editor import Edit, Editor
from caretier.studio.plan.figures import glance_at, outcome_of
from caretier.studio.studio import Studio

_EDITS, _COMMANDS = 15, 3


def _edit(editor: Editor, edit: Edit) -> tuple[float, float, float]:
    """As the page does it. The seconds to the first figures and to those of the losers, and the objective."""
    start, first = time.perf_counter(), None
    editor.edit(edit)
    scenario, name, plan = editor.sketch
    if brief := editor.trials.preview(scenario, plan):
        glance_at(scenario, plan, *brief)
        first = time.perf_counter() - start
    outcome = outcome_of(editor.trials.beside_today(scenario, plan, name))
    whole = time.perf_counter() - start
    return first or whole, whole, outcome.trial.best.objective


def _beside_evaluate(name: str, folder: Path) -> Finding:
    with Client() as client:
        editor = Editor(Studio(Folder(folder), client, opened=folder.resolve() / "scenario.toml"))
        scenario = editor.sketch.scenario
        editor.trials.beside_today(scenario, {}, "Today")  # The page opens on this.
        changes = scenario.options.changes.tolist()
        edits = [plan_of([each], scenario) for each in changes[:: len(changes) // _EDITS][:_EDITS]]
        firsts, wholes, objectives = zip(*(_edit(editor, each) for each in edits), strict=True)
    plan = editor.plans.path(editor.sketch.name)
    runs = [command("evaluate", folder, "--plan", plan) for _ in range(_COMMANDS)]
    first, whole, process = statistics.median(firsts), statistics.median(wholes), min(each.seconds for each in runs)
    measured = f"{name}: {first * 1e3:.0f} ms, and evaluate {process:.2f} s: {first / process:.3f}x"
    measured += f"; who loses after {whole * 1e3:.0f} ms: {whole / process:.2f}x" * (whole != first)
    is_same = runs[0].document["objective"] == objectives[-1]
    return Finding(measured, "0.1x or less, for the same objective", is_same and first <= process / 10)


def run() -> Iterator[Finding]:
    yield _beside_evaluate("Shanghai", shutil.copytree(SHANGHAI, SCRATCH / "studio-shanghai"))
    for rule in ("nearest", "logit"):
        folder = shutil.copytree(write_england(public_data("england"), rule, 1, 1), SCRATCH / f"studio-{rule}")
        settings = folder / "scenario.toml"
        settings.write_text(settings.read_text().replace("[tiers.unit]", "[tiers.unit]\nclose_cost = 0"))
        yield _beside_evaluate(f"England, {rule}", folder)
