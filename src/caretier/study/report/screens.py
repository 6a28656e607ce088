"""A study in a terminal, and as Markdown."""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import Group
from rich.padding import Padding

from caretier.report.screens import Screen
from caretier.report.tables import table, text, whole_lines
from caretier.study.cases import CASES, METHODS, PARTS
from caretier.study.findings import Finding
from caretier.study.questions import QUESTIONS
from caretier.study.report import tables
from caretier.study.report.open_tables import NOISE, listings
from caretier.study.results import Comparison, Results
from caretier.study.trials import OpenProblem


def study_screen(study: Results) -> Screen:
    """The summary comes last, where a long screen leaves it in view."""
    for part in (each for each in study.parts if each in PARTS):
        yield text(PARTS[part], "bold underline")
        for comparison in (each for each in study.comparisons if CASES[each.case].part == part):
            yield text(f"{tables.comparison_title(comparison)}: mean (minimum to maximum)", "bold")
            headings = ["", "Source", CASES[comparison.case].title, CASES[comparison.against].title, "p"]
            yield table(headings, _comparison_rows(study, comparison), right=(2, 3, 4))
            yield from (_finding(each) for each in study.findings if each.case == comparison.case)
    for part, problem in study.open_problems.items():
        yield from _open_problem(part, problem)
    yield text("The paper beside caretier", "bold underline")
    yield _grouped(tables.HEADLINE, tables.headline_rows(study))
    yield text(f"{tables.KEY} {tables.LIMITS}")
    yield from (text(each, "bold red") for each in tables.cautions(study))
    yield whole_lines([*tables.tallies(study), f"Report: {study.report}"])


def markdown(study: Results) -> str:
    verdicts = ([CASES[each.case].title, each.claim, *each.verdicts.values()] for each in study.findings)
    blocks = [
        *tables.cautions(study),
        _markdown_table(tables.HEADLINE, tables.headline_rows(study), words=3),
    ]
    if study.findings:
        headings = ["Case", "The paper's finding", *(f"By `{each}`" for each in METHODS)]
        blocks.append(_markdown_table(headings, verdicts, words=4))
    for part, problem in study.open_problems.items():
        found = (f"- **{subject}.** {' '.join(sentences)}" for subject, sentences in problem.findings.items())
        blocks += [f"### {QUESTIONS[part].title}", "\n".join(found)]
        for each in listings(part, problem):
            blocks += [f"{each.title}:", _markdown_table(each.headings, each.rows, each.words)]
    return "\n\n".join(blocks)


def _open_problem(part: str, problem: OpenProblem) -> Screen:
    yield text(QUESTIONS[part].title, "bold underline")
    yield text(QUESTIONS[part].about)
    for title, headings, rows, words, grouped in listings(part, problem):
        yield text(title, "bold")
        yield _grouped(headings, rows) if grouped else table(headings, rows, right=range(words, len(headings)))
    for subject, sentences in problem.findings.items():
        yield Group(text(subject, "bold"), *(Padding.indent(text(each), 2) for each in sentences))
    yield text(NOISE, "dim")


def _grouped(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Group:
    """A group has a line of its own, so that the figures fit a terminal."""
    lines: list[list[str]] = []
    for group, member, *cells in rows:
        lines += [[group]] * bool(group) + [[f"  {member}", *cells]]
    headings = ["", *(each.replace(" ", "\n", 1) for each in headings[2:])]
    built = table(headings, lines, right=range(1, len(headings)))
    built.collapse_padding = True
    return Group(built)


def _comparison_rows(study: Results, comparison: Comparison) -> Iterator[list[str]]:
    last = ""
    for key, source, new, old, p in tables.comparison_rows(study, comparison):
        spreads = [
            "{} ({}-{})".format(*(tables.number(key, value) for value in (each.mean, each.min, each.max)))
            if each
            else "-"
            for each in (new, old)
        ]
        yield [tables.LABELS[key] * (key != last), tables.SOURCES[source], *spreads, p]
        last = key


def _finding(finding: Finding) -> Group:
    verdicts = [text(f"  {each}: {finding.verdicts[each].upper()}: {finding.seen[each]}") for each in METHODS]
    return Group(text(finding.claim, "bold"), text(f"  Rule: {finding.rule}", "dim"), *verdicts)


def _markdown_table(headings: Sequence[str], rows: Iterable[Sequence[str]], words: int) -> str:
    rule = ["---" if place < words else "--:" for place in range(len(headings))]
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *rows))
