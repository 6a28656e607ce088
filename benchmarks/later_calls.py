"""Prints the median seconds of a client's later evaluations of a scenario. The baseline runs it too."""

import csv
import functools
import json
import statistics
import sys
import timeit
from pathlib import Path

from caretier.client import Client, load_scenario

_PLANS = 30


def main(folder: Path) -> None:
    with (folder / "sites.csv").open(encoding="utf-8") as file:
        plans = [{row["id"]: "central"} for row in csv.DictReader(file) if row["tier"] == "district"][:_PLANS]
    found = {}
    for name, scenario in (("a loaded scenario", load_scenario(folder)), ("a folder", folder)):
        with Client() as client:
            client.evaluate(scenario)
            calls = (functools.partial(client.evaluate, scenario, plan) for plan in plans)
            found[name] = statistics.median(timeit.timeit(call, "gc.enable()", number=1) for call in calls)
    print(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
