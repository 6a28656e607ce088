"""Writes a run's result in the form that a file's ending asks for."""

from collections.abc import Callable
from pathlib import Path

from caretier.client.arguments import advice
from caretier.domain.problems import InputError, Problem, quote
from caretier.domain.results.report_data import ReportData
from caretier.report.exports.layer import layer
from caretier.report.exports.plan_file import plan_file
from caretier.report.exports.sheets import finished
from caretier.report.exports.summary import alarms
from caretier.report.exports.workbook import workbook
from caretier.report.files import replace_whole

_FORMS = {".csv": plan_file, ".xlsx": workbook, ".geojson": layer}


def export_run(read: Callable[[], ReportData], out: Path) -> Path:
    if (form := _FORMS.get(out.suffix.lower())) is None:
        fault = f"{quote(out.suffix)} is no form of export" if out.suffix else "the name has no ending"
        fix = "End it in .csv for a plan file, .xlsx for a workbook, or .geojson for a map layer."
        raise InputError(Problem(str(out), "", fault, fix))
    if _is_a_scenarios_table(out):
        fault = "the scenario.toml beside it names this file, so it is not replaced"
        raise InputError(Problem(str(out), "", fault, "Name another."))
    run = finished(read())
    replace_whole(out, form(run))
    for alarm in alarms(run):
        advice.warning("%s", alarm)
    return out


def _is_a_scenarios_table(path: Path) -> bool:
    """An export has the endings that a scenario's own tables have, and they may be the only copies."""
    try:
        keys = path.with_name("scenario.toml").read_text(encoding="utf-8", errors="replace")
        return path.exists() and any(f"{mark}{path.name}{mark}" in keys for mark in "\"'")
    except OSError:
        return False
