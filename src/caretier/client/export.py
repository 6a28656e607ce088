"""Writes a run's result in the form that a file's ending asks for."""

from collections.abc import Callable
from pathlib import Path

from caretier.client.arguments import advice, warn
from caretier.domain.problems import InputError, Problem, quote
from caretier.domain.results.comparison import how_to_pick, place_of
from caretier.domain.results.report_data import ReportData
from caretier.files.writing import replace_whole
from caretier.inputs.source_tables import check_is_no_table
from caretier.report.document import FILE
from caretier.report.render.csv import as_csv
from caretier.report.render.geojson import as_geojson
from caretier.report.render.xlsx import MOST_ROWS, as_xlsx
from caretier.report.sections.comparison.appraisal import Appraisal
from caretier.report.sections.comparison.workbook import workbook
from caretier.report.sections.result import places
from caretier.report.sections.result.assurance import sensitivity
from caretier.report.sections.result.contents import blocks_of
from caretier.report.sections.result.recommendation import alarms
from caretier.report.sections.result.subject import Subject
from caretier.report.verdicts import breaches
from caretier.report.words import NOT_FEASIBLE


def _layer(run: Subject) -> bytes:
    result, scenario = run.result, run.scenario
    if not (places.has_positions(scenario.zones) or places.has_positions(scenario.sites)):
        fix = "Export to .xlsx or .csv, or give the zones and sites lon and lat and optimize again."
        raise InputError(
            Problem(result.run, "", "its scenario has no positions, so there is nothing to map", fix, "missing_value")
        )
    about: dict[str, object] = {
        "id": result.id,
        "final_hash": result.final_hash,
        "plan_status": places.plan_status(run).value,
    }
    about |= {"option": run.data.options[0].name} if run.data.options else {}
    about |= {"expected_over": list(scenario.futures)} if scenario.futures else {}
    tables = {"zone": places.zone_table(run), "hospital": places.hospital_table(run)}
    return as_geojson(tables, about | {"warnings": result.warnings})


_FORMS: dict[str, Callable[[Subject], bytes]] = {
    ".csv": lambda run: as_csv(places.plan_table(run)),
    ".xlsx": lambda run: as_xlsx(blocks_of(run, FILE), run.result.run, flagged=not run.best.feasible),
    ".geojson": _layer,
}


def export_run(
    read: Callable[[], ReportData], out: Path, alternative: int | None = None, option: str | int | None = None
) -> Path:
    if (form := _FORMS.get(out.suffix.lower())) is None:
        fault = f"{quote(out.suffix)} is no form of export" if out.suffix else "the name has no ending"
        fix = "End it in .csv for a plan file, .xlsx for a workbook, or .geojson for a map layer."
        raise InputError(Problem(str(out), "", fault, fix, "invalid_path"))
    data = read()
    if data.options and alternative is None:
        return _export_options(data, out, option)
    run = _finished(data.of_option(0) if data.options else data)
    if option is not None:
        fault = "it does not go with an alternative" if data.options else "only a comparison has options"
        raise InputError(Problem("option", "", fault, "Leave it out.", "conflicting_keys"))
    check_is_no_table(out, run.result)
    replace_whole(out, form(run) if alternative is None else _alternative(run, alternative, out))
    for alarm in alarms(run) if alternative is None else ():
        advice.warning("%s", alarm)
    return out


def exported(data: ReportData, name: Path, option: str | int | None = None) -> bytes:
    """What an export of this name would hold. Nothing is written."""
    data, ending = _picked(data, name, option) if data.options else data, name.suffix.lower()
    if data.options and ending == ".xlsx":
        is_broken = not all(each.figures.feasible for each in data.options)
        return as_xlsx(list(workbook(Appraisal(data))), data.result.run, flagged=is_broken)
    return _FORMS[ending](_finished(data))


def _picked(data: ReportData, out: Path, option: str | int | None) -> ReportData:
    """A workbook has every option unless one is picked. A plan file or a layer has room for one."""
    result, ending = data.result, out.suffix.lower()
    assert result.comparison
    assert result.scenario
    if option is not None or len(data.options) == 1:
        return data.of_option(0 if option is None else place_of(result.comparison, option))
    if ending != ".xlsx":
        fault = f"a {ending} file holds one plan, and this run compares {len(data.options)}"
        raise InputError(Problem(str(out), "", fault, how_to_pick(result.comparison), "missing_value"))
    if len(data.options) * max(len(result.scenario.zones), len(result.scenario.sites)) > MOST_ROWS:
        fault = "the rows of all its options do not fit on a sheet"
        raise InputError(Problem(result.run, "", fault, how_to_pick(result.comparison), "too_large"))
    return data


def _export_options(whole: ReportData, out: Path, option: str | int | None) -> Path:
    data, result = _picked(whole, out, option), whole.result
    assert result.scenario
    check_is_no_table(out, result)
    replace_whole(out, exported(whole, out, option))
    broken = [each for each in data.options if not each.figures.feasible]
    warn(f"{NOT_FEASIBLE}: {it.name}. {' '.join(breaches(result.scenario.settings, it.figures))}" for it in broken)
    warn(data.result.warnings)
    return out


def _alternative(run: Subject, number: int, out: Path) -> bytes:
    found = run.result.sensitivity
    if out.suffix.lower() != ".csv":
        fault, fix = "an alternative is exported only as a plan file", "End the name in .csv."
        raise InputError(Problem(str(out), "", fault, fix, "invalid_path"))
    if not (found and (chosen := found.alternative(number))):
        count = len(found.alternatives) if found else 0
        fix = f"Give a number from 1 to {count}." if count else "It has none. They come from optimize --sensitivity."
        raise InputError(Problem("alternative", "", f"the run has no alternative {quote(number)}", fix, "unknown_name"))
    return as_csv(sensitivity.plan_file(run.scenario, chosen))


def _finished(data: ReportData) -> Subject:
    if (run := Subject.of(data)) and run.networks:
        return run
    status = data.result.status
    state = {"running": "is in progress", "failed": "failed"}.get(status, f"was {status}")
    fix = "Wait for it to end." if status == "running" else "`caretier resume` goes on with it."
    raise InputError(
        Problem(data.result.run, "", f"this run {state}, and has no result to export", fix, "unfinished_run")
    )
