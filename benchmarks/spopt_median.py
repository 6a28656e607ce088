"""A location problem as a user of spopt would solve it: FOLDER SECONDS. It imports nothing of caretier."""

import json
import os
import sys
import threading
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pulp
from spopt.locate import PMedian


def solve(folder: Path) -> dict[str, object]:
    """spopt has no fixed charges, so they are put into its p-median model."""
    trips = pd.read_csv(folder / "travel.csv", index_col=0).to_numpy()
    charges = pd.read_csv(folder / "sites.csv")["running_cost"].tolist()
    p = tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8"))["budget"]
    model = PMedian.from_cost_matrix(trips, np.ones(len(trips)), p_facilities=p or 1)
    problem = model.problem
    if not p:
        count = next(name for name, row in problem.constraints.items() if model.fac_vars[0] in row and len(row) > 2)
        problem.constraints[count].sense = pulp.LpConstraintGE
        problem.objective += pulp.lpDot(charges, list(model.fac_vars))
    problem.solve(pulp.HiGHS(msg=False))
    return {"proven": problem.sol_status == pulp.LpSolutionOptimal, "objective": pulp.value(problem.objective)}


def give_up() -> None:
    """HiGHS can overrun its own time limit by minutes on these models."""
    print(json.dumps({"proven": False}), flush=True)
    os._exit(0)


if __name__ == "__main__":
    (limit := threading.Timer(float(sys.argv[2]), give_up)).daemon = True
    limit.start()
    print(json.dumps(solve(Path(sys.argv[1]))))
