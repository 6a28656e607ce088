"""The commands that start from a scenario."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from caretier.cli import terminal
from caretier.cli.options import AsJson, Engine, Method, Out, Reporting, ScenarioPath, Seed, Server, Settings, Workers


def demo(
    seed: Seed = 1,
    settings: Settings = None,
    out: Out = None,
    report: Reporting = True,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Optimize the bundled Shanghai and show the result."""
    with terminal.client(server, workers) as client, terminal.progress() as progress:
        result = client.demo(seed=seed, settings=terminal.settings_of(settings), out=out, progress=progress)
        page = terminal.report_on(client, result, out) if report else None
    terminal.print_result(result, as_json, searched=True, report=page)


def example(
    name: Annotated[str, Argument(metavar="NAME", help="shanghai, or survey")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write it in.")],
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Write a bundled scenario, or a synthetic survey, to start from."""
    with terminal.client(server) as client:
        client.example(name, folder)
    if name.casefold() == "survey":
        file = str(folder / "survey.csv")
        flags = "--case respondent --alternative tier --chosen chosen --attributes travel --constants --by age"
        lines = [f"Wrote {file}, which is synthetic. Next:", f"caretier fit-choice {shlex.quote(file)} {flags}"]
        terminal.print_lines({"survey": file}, lines, as_json)
    else:
        line = f"Wrote {folder / 'scenario.toml'} and its tables. Next: caretier check {shlex.quote(str(folder))}"
        terminal.print_lines({"scenario": str(folder)}, [line], as_json)


def check(scenario: ScenarioPath, settings: Settings = None, server: Server = None, as_json: AsJson = False) -> None:
    """Validate a scenario and say what was understood."""
    from caretier.client import load_scenario
    from caretier.report.sections.scenario import summary_screen

    with terminal.client(server) as client:
        loaded = load_scenario(scenario, settings=terminal.settings_of(settings))
        summary = client.check(loaded)
    terminal.emit(summary.as_dict(), summary_screen(loaded, summary), as_json)
    terminal.warn(*summary.warnings)


def evaluate(
    scenario: ScenarioPath,
    plan: Annotated[Path | None, Option(metavar="FILE", help="Changes from today, as site,tier.")] = None,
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
    settings: Settings = None,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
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
    with terminal.client(server, workers) as client, terminal.progress() as progress:
        # The screen needs these too, and a plan from a pipe can be read only once.
        keys, overrides = terminal.settings_of(settings), {"simulation.warm_up": warm_up, "simulation.hours": hours}
        loaded, changes, _ = read_arguments(
            scenario, plan, overrides, lambda: EvaluateRequest(model, replications, seed, engine), keys
        )
        figures = client.evaluate(
            loaded,
            changes,
            model=model,
            replications=replications,
            seed=seed,
            engine=engine,
            stress=stresses,
            draws=draws,
            progress=progress,
        )
    terminal.emit(figures.as_dict(), evaluation_screen(loaded, changes, figures), as_json)


def optimize(
    scenario: ScenarioPath,
    method: Method = "auto",
    budget: Annotated[float | None, Option(metavar="X", help="In place of the scenario's budget.")] = None,
    effort: Annotated[float | None, Option(metavar="X", help="Anneal X times as long as usual.")] = None,
    start: Annotated[Path | None, Option(metavar="FILE", help="A plan to anneal from, as site,tier.")] = None,
    seed: Seed = 1,
    engine: Engine = "compiled",
    settings: Settings = None,
    out: Out = None,
    report: Reporting = True,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Search for the best plan, and write a run file."""
    with terminal.client(server, workers) as client, terminal.progress() as progress:
        result = client.optimize(
            scenario,
            method=method,
            budget=budget,
            seed=seed,
            engine=engine,
            effort=effort,
            start=start,
            settings=terminal.settings_of(settings),
            out=out,
            progress=progress,
        )
        page = terminal.report_on(client, result, out) if report else None
    terminal.print_result(result, as_json, searched=True, report=page)
