"""The commands and their arguments. Nothing heavy is imported until one of them runs, so that --help is instant."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from caretier.cli.options import AsJson, Engine, Out, RunName, ScenarioPath, Seed, Workers

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def main() -> None:
    app(prog_name="caretier")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"caretier {metadata.version('caretier')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Where to build hospitals and which to upgrade, within a budget. Start with `caretier demo`."""


@app.command()
def demo(seed: Seed = 1, out: Out = None, workers: Workers = None, as_json: AsJson = False) -> None:
    """Optimize the bundled Shanghai and show the result."""
    from caretier.cli import terminal

    with terminal.client(workers) as client, terminal.progress() as progress:
        result = client.demo(seed=seed, out=out, progress=progress)
    terminal.print_result(result, as_json, searched=True)


@app.command()
def example(
    name: Annotated[str, Argument(metavar="NAME", help="shanghai")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write it in.")],
    as_json: AsJson = False,
) -> None:
    """Write a bundled scenario to start from."""
    from caretier.cli import terminal

    with terminal.client() as client:
        client.example(name, folder)
    terminal.print_example(folder, as_json)


@app.command()
def check(scenario: ScenarioPath, as_json: AsJson = False) -> None:
    """Validate a scenario and say what was understood."""
    from caretier.cli import terminal

    with terminal.client() as client:
        loaded = terminal.read(scenario)[0]
        terminal.print_summary(loaded, client.check(loaded), as_json)


@app.command()
def evaluate(
    scenario: ScenarioPath,
    plan: Annotated[Path | None, Option(metavar="FILE", help="Changes from today, as site,tier.")] = None,
    model: Annotated[str, Option(metavar="paper|retry|simulation", help="What to score it by.")] = "retry",
    replications: Annotated[int, Option(metavar="N", help="Replications to simulate.")] = 10,
    seed: Seed = 1,
    engine: Engine = "compiled",
    warm_up: Annotated[float | None, Option(metavar="H", help="Hours simulated before measuring.")] = None,
    hours: Annotated[float | None, Option(metavar="H", help="Hours measured.")] = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Score today's network or a plan."""
    from caretier.cli import terminal

    if model != "simulation" and (replications, engine, warm_up, hours) != (10, "compiled", None, None):
        terminal.tell("Warning: --replications, --engine, --warm-up and --hours need --model simulation.")
    with terminal.client(workers) as client, terminal.progress() as progress:
        loaded, changes = terminal.read(scenario, plan)
        figures = client.evaluate(
            loaded,
            changes,
            model=model,
            replications=replications,
            seed=seed,
            engine=engine,
            warm_up=warm_up,
            hours=hours,
            progress=progress,
        )
    terminal.print_figures(loaded, changes, figures, as_json)


@app.command()
def optimize(
    scenario: ScenarioPath,
    method: Annotated[str, Option(metavar="auto|paper", help="The search. auto means paper.")] = "auto",
    budget: Annotated[float | None, Option(metavar="X", help="In place of the scenario's budget.")] = None,
    seed: Seed = 1,
    engine: Engine = "compiled",
    out: Out = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Search for the best plan, and write a run file."""
    from caretier.cli import terminal

    with terminal.client(workers) as client, terminal.progress() as progress:
        result = client.optimize(
            scenario, method=method, budget=budget, seed=seed, engine=engine, out=out, progress=progress
        )
    terminal.print_result(result, as_json, searched=True)


@app.command()
def runs(
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="Default: ./runs.")] = None,
    as_json: AsJson = False,
) -> None:
    """List runs."""
    from caretier.cli import terminal

    with terminal.client() as client:
        terminal.print_runs(client.runs(folder), as_json)


@app.command()
def show(run: RunName, as_json: AsJson = False) -> None:
    """Show a run's result, or how far it came."""
    from caretier.cli import terminal

    with terminal.client() as client:
        terminal.print_result(client.show(run), as_json)


@app.command()
def replay(run: RunName, as_json: AsJson = False) -> None:
    """Rebuild a run's result from its events alone."""
    from caretier.cli import terminal

    with terminal.client() as client:
        terminal.print_result(client.replay(run), as_json)
