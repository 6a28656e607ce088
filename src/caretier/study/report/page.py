"""The report of the paper's case study."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from caretier.domain.results.report_data import ReportData
from caretier.report.pages.maps import Maps, maps_of
from caretier.report.pages.shell import Cell, Charts, Table, render
from caretier.report.words import advice
from caretier.study.cases import CASES, METHODS, PARTS, PUBLISHED, STUDY_1
from caretier.study.findings import FAILS, HOLDS, NOT_JUDGED, UNCLEAR, Finding
from caretier.study.outcomes import Spread
from caretier.study.questions import QUESTIONS, Question
from caretier.study.report import tables
from caretier.study.report.open_tables import NOISE, Listing, listings
from caretier.study.results import Comparison, Results
from caretier.study.trials import BROKEN, OpenProblem

_TONES = {HOLDS: "holds", FAILS: "fails", UNCLEAR: "unclear", NOT_JUDGED: "unjudged"}
_SHORT = {"1": "Study 1", "2": "Study 2", "3": "Study 3", "4": "Study 4"}
_ABOUT = {
    "1": "Today's network, against the best plan found for 2 billion RMB.",
    "exploration": "The plan that each method's formula ranks first, against the one that it chose after simulating."
    " The paper calls these exploration and exploitation. Its Table III prints a maximum district trip that is below"
    " the mean, and that is shown as printed.",
    "2": "Two zones of Qingpu, QPD5 and QPD6, grow to 238,400 and 173,880 people.",
    "3": "The budget rises from 2 billion RMB to 3, and then to 4.",
    "4": "Patients are classed by income in place of age, with 3 billion RMB. The paper gives no shares, so 70% of"
    " every zone are assumed to earn up to 10,000 RMB a month, and both classes to visit at Study 1's mean rate.",
    "weights": "The paper gives a direction and no figures. Here travel weighs 0.6 and waiting 0.4, where Study 1 has"
    " the reverse. The two objectives are thus different sums.",
    "waits": "The paper gives directions and no figures. Here each tier's max_wait, the longest wait that a patient"
    " accepts, is halved and then doubled, from 2 hours at a central hospital and half an hour at a district one.",
}


class Drawn(NamedTuple):
    caption: str
    plan: str
    maps: Maps


class Block(NamedTuple):
    title: str
    findings: list[Finding]
    table: Table
    drawn: list[Drawn]


class Opened(NamedTuple):
    """An open problem's section."""

    part: str
    question: Question
    findings: Mapping[str, Sequence[str]]
    tables: dict[str, Table]
    drawn: list[Drawn]


def study_page(study: Results, dossiers: Mapping[tuple[str, str], ReportData]) -> bytes:
    """`dossiers` are by case and method."""
    charts, first = Charts(), dossiers[STUDY_1, METHODS[0]]
    blocks: dict[str, list[Block]] = {part: [] for part in study.parts if part in PARTS}
    for each in study.comparisons:
        findings = [finding for finding in study.findings if finding.case == each.case]
        drawn = [it for method in METHODS if (it := _drawn(each.case, method, dossiers, charts))]
        blocks[CASES[each.case].part].append(Block(tables.comparison_title(each), findings, _table(study, each), drawn))
    opened = [_opened(part, problem, dossiers, charts) for part, problem in study.open_problems.items()]
    return render(
        "study.html",
        "Shanghai: the paper's case study, run again",
        charts,
        __package__,
        study=study,
        departures=list(tables.departures(study)),
        tallies={method: tables.tally(study, method) for method in METHODS},
        agreed=sum(len(set(each.verdicts.values())) == 1 for each in study.findings),
        headline=_headline(study),
        sections=[
            (part, _SHORT.get(part, part.capitalize()), PARTS[part], _ABOUT[part], blocks[part]) for part in blocks
        ],
        opened=opened,
        noise=NOISE,
        legend=_legend,
        tones=_TONES,
        key=tables.KEY,
        limits=tables.LIMITS,
        runs=_runs(dossiers),
        first=first,
    )


def _drawn(case: str, method: str, dossiers: Mapping[tuple[str, str], ReportData], charts: Charts) -> Drawn | None:
    """The findings on max_wait are about counts alone, and the formula's own plan has no run to draw from."""
    dossier = None if CASES[case].part == "waits" else dossiers.get((case, method))
    caption, with_today = f"{CASES[case].title}, by the {method} method", (case, method) == (STUDY_1, METHODS[0])
    return _map(dossier, caption, charts, with_today=with_today) if dossier else None


def _map(dossier: ReportData, caption: str, charts: Charts, *, with_today: bool = False) -> Drawn | None:
    if not (maps := maps_of(dossier, charts, with_today=with_today)):
        return None
    result = dossier.result
    steps = advice(result.scenario, result.plan or {}) if result.scenario else ""
    nearest = "" if result.best and result.best.feasible else f": {tables.INFEASIBLE}"
    return Drawn(caption + nearest, f"{steps.capitalize()}.", maps)


def _legend(drawn: Sequence[Drawn]) -> Maps:
    """One key for all of them."""
    return drawn[0].maps._replace(changes=[change for each in drawn for change in each.maps.changes])


def _opened(part: str, problem: OpenProblem, dossiers: Mapping[tuple[str, str], ReportData], charts: Charts) -> Opened:
    question = QUESTIONS[part]
    plans = (question.ignoring, *question.plans)
    return Opened(
        part,
        question,
        problem.findings,
        {each.title: _listed(each) for each in listings(part, problem)},
        [it for plan in plans if (it := _map(dossiers[plan, "auto"], question.label(plan), charts))],
    )


def _listed(listing: Listing) -> Table:
    rows = [
        [Cell(first, tone="heading" * bool(first)), *(Cell(each, tone="bad" * (each == BROKEN)) for each in cells)]
        for first, *cells in listing.rows
    ]
    return Table(listing.headings, rows, listing.words)


def _headline(study: Results) -> Table:
    rows: list[list[Cell | str]] = []
    for case, *cells in tables.headline_rows(study):
        tone = "bad" if tables.INFEASIBLE in cells[0] else "theirs" * (cells[0] == tables.SOURCES[PUBLISHED])
        rows.append([Cell(case, tone="heading" * bool(case)), *(Cell(each, tone=tone) for each in cells)])
    return Table(tables.HEADLINE, rows, words=3)


def _table(study: Results, comparison: Comparison) -> Table:
    rows: list[list[Cell | str]] = []
    last = ""
    for key, source, new, old, p in tables.comparison_rows(study, comparison):
        cells = [tables.SOURCES[source], *_spread(key, new), *_spread(key, old), p]
        label = Cell(tables.LABELS[key], tone="heading") if key != last else ""
        rows.append([label, *(Cell(each, tone="theirs" * (source == PUBLISHED)) for each in cells)])
        last = key
    titles = [CASES[name].title for name in (comparison.case, comparison.against)]
    headings = [each for title in titles for each in (f"{title}: mean", "min", "max")]
    return Table(["", "Source", *headings, "p-value"], rows, words=2)


def _spread(key: str, spread: Spread | None) -> list[str]:
    return [tables.number(key, each) for each in (spread.mean, spread.min, spread.max)] if spread else ["-"] * 3


def _runs(dossiers: Mapping[tuple[str, str], ReportData]) -> Table:
    rows = [[f"{case}-{method}", each.result.final_hash or ""] for (case, method), each in dossiers.items()]
    return Table(["Run", "Final hash"], rows, words=2)
