"""The commands that ask what if."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from caretier.cli import terminal
from caretier.cli.options import AsJson, Engine, Method, ScenarioPath, Seed, Server, Settings, Workers


def compare(
    scenario: ScenarioPath,
    plans: Annotated[list[Path], Argument(metavar="PLAN...", help="Files of changes from today, as site,tier.")],
    model: Annotated[str, Option(metavar="paper|retry|simulation", help="What to score them by.")] = "simulation",
    replications: Annotated[int, Option(metavar="N", help="Replications of each.")] = 10,
    seed: Seed = 1,
    engine: Engine = "compiled",
    settings: Settings = None,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Set plans beside today's network, with intervals on the differences."""
    from caretier.report.sections.comparison import comparison_screen

    if model != "simulation" and (replications, engine) != (10, "compiled"):
        terminal.warn("--replications and --engine need --model simulation.")
    with terminal.client(server, workers) as client, terminal.progress() as progress:
        comparison = client.compare(
            scenario,
            plans,
            model=model,
            replications=replications,
            seed=seed,
            engine=engine,
            settings=terminal.settings_of(settings),
            progress=progress,
        )
    terminal.emit(comparison.as_dict(), comparison_screen(comparison.scenario, comparison), as_json)


def sweep(
    scenario: ScenarioPath,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=A,B,...", help="The key to sweep. Others, with one value each, are held there."),
    ] = None,
    method: Method = "auto",
    seed: Seed = 1,
    engine: Engine = "compiled",
    out: Annotated[Path | None, Option(metavar="DIR", help="For the runs and the page. Default: runs/sweep.")] = None,
    workers: Workers = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Optimize once for each value of a setting. Repeat it to go on after a stop."""
    from caretier.cli.settings import sweep_of
    from caretier.report.sections.sweep import headline, sweep_screen

    with terminal.client(server, workers) as client, terminal.progress() as progress:
        key, values, fixed = sweep_of(settings)
        swept = client.sweep(
            scenario, key, values, method=method, seed=seed, engine=engine, settings=fixed, out=out, progress=progress
        )
    terminal.emit(swept.as_dict(), sweep_screen(swept, swept.report), as_json)
    if as_json:
        terminal.warn(*swept.warnings, *[f"{headline(swept)}."] * (not all(swept.feasible)))
    if not any(swept.feasible):
        raise Exit(terminal.INFEASIBLE)
