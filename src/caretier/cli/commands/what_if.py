"""The commands that ask what if."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from caretier.cli import terminal
from caretier.cli.options import Engine, Method, ScenarioPath, Seed, Settings
from caretier.cli.session import Working


def compare(
    session: Working,
    scenario: ScenarioPath,
    plans: Annotated[list[Path], Argument(metavar="PLAN...", help="Files of changes from today, as site,tier.")],
    model: Annotated[str, Option(metavar="paper|retry|simulation", help="What to score them by.")] = "simulation",
    replications: Annotated[int, Option(metavar="N", help="Replications of each.")] = 10,
    seed: Seed = 1,
    engine: Engine = "compiled",
    settings: Settings = None,
) -> None:
    """Set plans beside today's network, with intervals on the differences."""
    from caretier.report.sections.comparison import comparison_screen

    if model != "simulation" and (replications, engine) != (10, "compiled"):
        terminal.warn("--replications and --engine need --model simulation.")
    comparison = session.client.compare(
        scenario,
        plans,
        model=model,
        replications=replications,
        seed=seed,
        engine=engine,
        settings=terminal.settings_of(settings),
        progress=session.progress,
    )
    session.show(comparison.as_dict(), comparison_screen(comparison.scenario, comparison))


def sweep(
    session: Working,
    scenario: ScenarioPath,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=A,B,...", help="The key to sweep. Others, with one value each, are held there."),
    ] = None,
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
        settings=fixed,
        out=out,
        progress=session.progress,
    )
    session.show(swept.as_dict(), sweep_screen(swept, swept.report))
    if session.as_json:
        terminal.warn(*swept.warnings, *[f"{headline(swept)}."] * (not all(swept.feasible)))
    if not any(swept.feasible):
        raise Exit(terminal.INFEASIBLE)
