"""A study in a terminal, and as Markdown."""

from caretier.report.document import PAGE, Blocks, Table, Terms, Text, cells, verbatim
from caretier.study.cases import CASES, METHODS, PARTS
from caretier.study.questions import QUESTIONS
from caretier.study.report import tables
from caretier.study.results import Results


def study_screen(study: Results) -> Blocks:
    """The summary comes last, where a long screen leaves it in view."""
    for part in (each for each in study.parts if each in PARTS):
        yield Text(PARTS[part], "part")
        for comparison in (each for each in study.comparisons if CASES[each.case].part == part):
            yield Text(tables.comparison_title(comparison), "heading")
            yield tables.comparison_table(study, comparison)
            for finding in (each for each in study.findings if each.case == comparison.case):
                verdicts = (f"{each}: {finding.verdicts[each].upper()}: {finding.seen[each]}" for each in METHODS)
                yield Terms({finding.claim: cells([f"Rule: {finding.rule}", *verdicts])})
    for part, problem in study.open_problems.items():
        yield from (Text(QUESTIONS[part].title, "part"), Text(QUESTIONS[part].about))
        yield from tables.problem_tables(part, problem)
        yield from (tables.answers(problem), Text(tables.NOISE, "note"))
    yield Text("The paper beside caretier", "part")
    yield tables.headline(study)
    yield Text(f"{tables.KEY} {tables.LIMITS}")
    yield from (Text(each, "alarm") for each in (*tables.departures(study), *study.warnings))
    yield verbatim(*tables.verdict_lines(study), f"Report: {study.report}")


def markdown(study: Results) -> str:
    blocks = [*tables.departures(study), *study.warnings, _markdown(tables.headline(study))]
    if study.findings:
        headings = ["Case", "The paper's finding", *(f"By `{each}`" for each in METHODS)]
        blocks.append(
            _markdown(
                Table(headings, [[CASES[it.case].title, it.claim, *it.verdicts.values()] for it in study.findings])
            )
        )
    for part, problem in study.open_problems.items():
        found = (f"- **{subject}.** {' '.join(sentences)}" for subject, sentences in problem.findings.items())
        blocks += [f"### {QUESTIONS[part].title}", "\n".join(found)]
        blocks += [f"{each.title}:\n\n{_markdown(each)}" for each in tables.problem_tables(part, problem)]
    return "\n\n".join(blocks)


def _markdown(table: Table) -> str:
    columns, lines = table.grid(PAGE)
    rows = [[each.title for each in columns], ["--:" if each.numeric else "---" for each in columns]]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows + [[each.text for each in it.cells] for it in lines])
