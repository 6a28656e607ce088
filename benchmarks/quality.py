"""How good the paper method's winners are on Shanghai, by the retry model."""

from collections.abc import Iterator

from benchmarks.measure import Finding, paper_run, shanghai
from caretier.client import Client


def run() -> Iterator[Finding]:
    scenario, client = shanghai()[0], Client()
    today = client.evaluate(scenario).objective
    for seed in range(1, 6):
        plan = {change["site"]: change["tier"] for change in paper_run(seed).document["plan"]}
        figures = client.evaluate(scenario, plan)
        saving = 1 - figures.objective / today
        measured = f"seed {seed}: {figures.objective:,.0f}, {saving:.1%} below today's {today:,.0f}"
        yield Finding(measured, "feasible, and 30% or more", figures.feasible and saving >= 0.3)
