"""The paper model's kernel beside plain NumPy, on every plan of a real run, a generation at a time."""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.measure import Finding, paper_run, seconds, shanghai
from benchmarks.plain import PlainModel
from caretier.domain.layouts import Batch
from caretier.domain.model.plan import plan_of, unpack
from caretier.ledger.chain import follow
from caretier.ledger.reader import read_run
from caretier.queueing.scoring.scorer import Scorer
from caretier.wire.codec import decode

# The two take turns after this many generations, so that a busy spell on the machine slows both.
_TURN = 60


def run() -> Iterator[Finding]:
    scenario, weights = shanghai()
    with read_run(Path(paper_run(1).document["run"])) as file:
        facts = [record.fact for record in follow(file.events(), file.get_blob) if record.kind == "generation_scored"]
    batches = [decode(Batch, fact.generation_scored.plans) for fact in facts]
    scorer, plain = Scorer(scenario, weights), PlainModel(scenario)
    scorer.score(batches[0], "paper")
    # Freeing one large array makes glibc keep NumPy's temporaries instead of mapping them anew for each plan.
    # That makes the baseline about four times faster.
    np.ones(4_000_000)

    ours: list[float] = []
    theirs: list[float] = []

    def score_fast(turn: Sequence[Batch]) -> None:
        ours.extend(np.concatenate([scorer.score(batch, "paper").objective for batch in turn]).tolist())

    def score_plainly(plans: Sequence[dict[str, str]]) -> None:
        theirs.extend(plain.score(plan).objective for plan in plans)

    fast = slow = 0.0
    for start in range(0, len(batches), _TURN):
        turn = batches[start : start + _TURN]
        plans = [plan_of(changes, scenario) for batch in turn for changes in unpack(batch)]
        fast += seconds(functools.partial(score_fast, turn))
        slow += seconds(functools.partial(score_plainly, plans))
    each = 1e6 / len(ours)
    measured = f"{len(ours):,} plans: {fast * each:.1f} µs each compiled, {slow * each:,.0f} NumPy: {slow / fast:.0f}x"
    yield Finding(measured, "100x or more", slow / fast >= 100)
    gap = np.abs(np.array(ours) / theirs - 1).max()
    yield Finding(f"largest relative difference {gap:.0e}", "1e-9 or less", bool(gap <= 1e-9))
