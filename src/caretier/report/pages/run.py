"""The report of one run."""

from collections.abc import Sequence
from typing import Any

from caretier.domain.results.report_data import ReportData
from caretier.domain.scenario.scenario import futures_of
from caretier.domain.scenario.warnings import warnings_of
from caretier.report.evidence import changes_key
from caretier.report.exhibits.sections import sections
from caretier.report.pages import listings
from caretier.report.pages.fairness import fairness
from caretier.report.pages.grounds import grounds
from caretier.report.pages.maps import maps_of
from caretier.report.pages.recommendation import recommendation
from caretier.report.pages.shell import Charts, render, with_tables
from caretier.report.verdicts import unfinished
from caretier.report.words import period


def run_page(dossier: ReportData, by: Sequence[str] = ()) -> bytes:
    """`by` names the zones' columns to group them by."""
    result, scenario, charts = dossier.result, dossier.result.scenario, Charts()
    best, baseline = result.best, result.baseline
    content: dict[str, Any] = {"dossier": dossier, "result": result, "settings": scenario and scenario.settings}
    if scenario:
        content["grounds"] = grounds(dossier, scenario, charts)
        content["assumptions"] = listings.assumptions(scenario, result.method or "")
        content["period"] = period(scenario.settings)
        content["futures"] = [each.settings for each in futures_of(scenario)]
    if not (scenario and best and baseline and dossier.today and dossier.plan):
        name = scenario.settings.name if scenario else "A run"
        return render("unfinished.html", f"{name}: no result", charts, lines=list(unfinished(result)), **content)
    networks = {"Today": baseline, "Plan" if best.feasible else "Nearest plan": best}
    return render(
        "run.html",
        f"{scenario.settings.name}: hospital plan",
        charts,
        top=recommendation(dossier, scenario, best, baseline),
        warnings=[*result.warnings, *warnings_of(scenario, simulated=True)],
        maps=maps_of(dossier, charts),
        changes=listings.changes(scenario, best, baseline, result.evidence),
        changes_key=result.evidence and changes_key(result.evidence),
        constraints=listings.constraints(scenario, best, baseline),
        hospitals=listings.hospitals(scenario, best, baseline),
        sections={title: with_tables(each) for title, each in sections(scenario, networks, result).items()},
        fairness=fairness(scenario, dossier.today.segments, dossier.plan.segments, by),
        observed=listings.observed(scenario, baseline),
        **content,
    )
