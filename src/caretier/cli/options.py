"""The arguments that several commands share. Their values are checked by the client, as a program's would be."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ScenarioPath = Annotated[Path, Argument(metavar="SCENARIO", help="A folder that holds scenario.toml, or that file.")]
RunName = Annotated[str, Argument(metavar="RUN", help="A run file, or with --server a run's id.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same answer.")]
Engine = Annotated[str, Option(metavar="compiled|simpy", help="The simulator. SimPy is hundreds of times slower.")]
Method = Annotated[
    str,
    Option(metavar="auto|annealing|exhaustive|paper", help="auto tries every plan if that is quick, or else anneals."),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="In place of a key of the scenario, such as budget=3e9. Repeatable."),
]
Out = Annotated[Path | None, Option(metavar="FILE", help="The run file to create. Default: one in ./runs.")]
Reporting = Annotated[bool, Option("--report/--no-report", help="Write an HTML report beside the run file.")]
Data = Annotated[Path, Option(metavar="DIR", envvar="CARETIER_DATA", help="Where to keep data.")]
