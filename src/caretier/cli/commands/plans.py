"""The commands that start from a scenario."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from caretier.cli import terminal
from caretier.cli.options import Engine, Method, Out, Reporting, Require, ScenarioPath, Seed, Sensitivity, Settings
from caretier.cli.session import Searching, Session, Working


def demo(
    session: Searching,
    seed: Seed = 1,
    sensitivity: Sensitivity = False,
    settings: Settings = None,
    out: Out = None,
    report: Reporting = True,
) -> None:
    """Optimize the bundled Shanghai and show the result."""
    result = session.client.demo(
        seed=seed,
        sensitivity=sensitivity,
        settings=terminal.settings_of(settings),
        out=out,
        progress=session.progress_towards(report),
    )
    session.show_search(result, report=report, out=out)


def example(
    session: Session,
    name: Annotated[str, Argument(metavar="NAME", help="shanghai, ageing-shanghai, growing-shanghai, or survey")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write it in.")],
) -> None:
    """Write a bundled scenario, or a synthetic survey, to start from."""
    session.client.example(name, folder)
    if name.casefold() == "survey":
        file = str(folder / "survey.csv")
        flags = "--case respondent --alternative tier --chosen chosen --attributes travel --constants --by age"
        lines = [f"Wrote {file}, which is synthetic. Next:", f"caretier fit-choice {shlex.quote(file)} {flags}"]
        session.say({"survey": file}, *lines)
    else:
        line = f"Wrote {folder / 'scenario.toml'} and its tables. Next: caretier check {shlex.quote(str(folder))}"
        session.say({"scenario": str(folder)}, line)


def check(session: Session, scenario: ScenarioPath, settings: Settings = None) -> None:
    """Validate a scenario and say what was understood."""
    from caretier.client import load_scenario
    from caretier.report.sections.scenario import summary_screen

    loaded = load_scenario(scenario, settings=terminal.settings_of(settings), progress=session.progress)
    summary = session.client.check(loaded)
    session.show(summary.as_dict(), summary_screen(loaded, summary))
    terminal.warn(*summary.warnings)


def evaluate(
    session: Working,
    scenario: ScenarioPath,
    plan: Annotated[Path | None, Option(metavar="FILE", help="Changes from today, as site,tier,servers.")] = None,
    model: Annotated[str, Option(metavar="paper|retry|simulation", help="What to score it by.")] = "retry",
    replications: Annotated[int, Option(metavar="N", help="Replications to simulate.")] = 10,
    seed: Seed = 1,
    engine: Engine = "compiled",
    warm_up: Annotated[float | None, Option(metavar="H", help="Hours simulated before measuring.")] = None,
    hours: Annotated[float | None, Option(metavar="H", help="Hours measured.")] = None,
    stress: Annotated[
        list[str] | None,
        Option(metavar="losses|utilities", help="Lose each hospital in turn, or draw utilities from their errors."),
    ] = None,
    draws: Annotated[int, Option(metavar="N", help="Draws of the utilities.")] = 200,
    flows: Annotated[Path | None, Option(metavar="FILE", help="Write who is served where, as CSV.")] = None,
    settings: Settings = None,
) -> None:
    """Score today's network or a plan."""
    from caretier.client.arguments import read_arguments
    from caretier.domain.requests import EvaluateRequest
    from caretier.report.sections.result.contents import evaluation_screen

    if model != "simulation" and (replications, engine, warm_up, hours) != (10, "compiled", None, None):
        terminal.warn("--replications, --engine, --warm-up and --hours need --model simulation.")
    stresses = ",".join(stress or ())
    if draws != 200 and "utilities" not in stresses:
        terminal.warn("--draws needs --stress utilities.")
    # The screen needs these too, and a plan from a pipe can be read only once.
    keys, overrides = terminal.settings_of(settings), {"simulation.warm_up": warm_up, "simulation.hours": hours}
    loaded, changes, _ = read_arguments(
        scenario,
        plan,
        overrides,
        lambda: EvaluateRequest(model, replications, seed, engine),
        keys,
        watch=session.progress,
    )
    figures = session.client.evaluate(
        loaded,
        changes,
        model=model,
        replications=replications,
        seed=seed,
        engine=engine,
        stress=stresses,
        draws=draws,
        flows=flows,
        progress=session.progress,
    )
    session.show(figures.as_dict(), evaluation_screen(loaded, changes, figures))


def optimize(
    session: Searching,
    scenario: ScenarioPath,
    method: Method = "auto",
    budget: Annotated[float | None, Option(metavar="X", help="In place of the scenario's budget.")] = None,
    effort: Annotated[float | None, Option(metavar="X", help="Search X times as long as usual.")] = None,
    start: Annotated[Path | None, Option(metavar="FILE", help="A plan file to search from.")] = None,
    require: Require = None,
    sensitivity: Sensitivity = False,
    seed: Seed = 1,
    engine: Engine = "compiled",
    settings: Settings = None,
    out: Out = None,
    report: Reporting = True,
) -> None:
    """Search for the best plan, and write a run file."""
    result = session.client.optimize(
        scenario,
        method=method,
        budget=budget,
        seed=seed,
        engine=engine,
        effort=effort,
        sensitivity=sensitivity,
        start=start,
        require=require,
        settings=terminal.settings_of(settings),
        out=out,
        progress=session.progress_towards(report),
    )
    session.show_search(result, report=report, out=out)


def compare(
    session: Working,
    scenario: ScenarioPath,
    plans: Annotated[
        list[Path], Argument(metavar="PLAN...", help="Plan files, as site,tier,servers. Or runs, for their winners.")
    ],
    names: Annotated[
        list[str] | None, Option("--name", metavar="TEXT", help="What to call each plan, in order. Repeatable.")
    ] = None,
    model: Annotated[str, Option(metavar="paper|retry|simulation", help="What to score them by.")] = "simulation",
    replications: Annotated[int, Option(metavar="N", help="Replications of each.")] = 10,
    seed: Seed = 1,
    engine: Engine = "compiled",
    settings: Settings = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Record it in this run file, with a report.")] = None,
    report: Reporting = True,
) -> None:
    """Set plans beside today's network, with intervals on the differences."""
    from caretier.report.sections.comparison.screen import comparison_screen

    if model != "simulation" and (replications, engine) != (10, "compiled"):
        terminal.warn("--replications and --engine need --model simulation.")
    comparison = session.client.compare(
        scenario,
        plans,
        model=model,
        replications=replications,
        seed=seed,
        engine=engine,
        names=names or None,
        settings=terminal.settings_of(settings),
        out=out,
        report=report,
        progress=session.progress,
    )
    screen = comparison_screen(comparison.scenario, comparison, comparison.result, comparison.report)
    session.show(comparison.as_dict(), screen)


def sweep(
    session: Working,
    scenario: ScenarioPath,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=A,B,...", help="The key to sweep. Others, with one value each, are held there."),
    ] = None,
    require: Require = None,
    sensitivity: Sensitivity = False,
    method: Method = "auto",
    seed: Seed = 1,
    engine: Engine = "compiled",
    out: Annotated[Path | None, Option(metavar="DIR", help="For the runs and the page. Default: runs/sweep.")] = None,
) -> None:
    """Optimize once for each value of a setting. Repeat it to go on after a stop."""
    from caretier.cli.settings import sweep_of
    from caretier.report.sections.sweep import headline, sweep_screen

    key, values, fixed = sweep_of(settings)
    swept = session.client.sweep(
        scenario,
        key,
        values,
        method=method,
        seed=seed,
        engine=engine,
        require=require,
        sensitivity=sensitivity,
        settings=fixed,
        out=out,
        progress=session.progress,
    )
    session.show(swept.as_dict(), sweep_screen(swept, swept.trade_off, swept.report))
    if session.as_json:
        terminal.warn(*swept.warnings, *[f"{headline(swept)}."] * (not all(swept.feasible)))
    if not any(swept.feasible):
        raise Exit(terminal.INFEASIBLE)
