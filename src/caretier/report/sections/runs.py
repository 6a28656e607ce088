"""Screens about runs as records: the list of them, and the check of one."""

from collections.abc import Sequence

from caretier.domain.problems import some_of
from caretier.domain.results.runs import Act, RunEntry, Verification
from caretier.domain.wording import counted
from caretier.report.document import Blocks, Text, verbatim
from caretier.report.words import estimate, hash_line, waiting


def runs_screen(entries: Sequence[RunEntry]) -> Blocks:
    if not entries:
        yield Text("There are no runs here. `caretier optimize` makes them, and a folder's must end in .duckdb.")
    for entry in entries:
        if entry.objective is not None:
            state = f"cost {estimate(entry.objective, None)}, {'' if entry.feasible else 'not '}feasible"
        elif entry.compared and entry.status == "finished":
            state = f"compares {some_of(entry.compared)}"
        elif entry.status == "running":
            state = waiting(entry.waiting_for) if entry.waiting_for else "in progress"
        else:
            state = entry.failure or ""
        by = entry.caller and f"for {entry.caller}"
        acts = (_act("restored", entry.restored), _act("deleted", entry.deleted))
        details = (entry.status, entry.name, entry.started, by, state, *acts)
        yield verbatim(entry.run, "  " + " | ".join(filter(None, details)))


def _act(verb: str, act: Act | None) -> str | None:
    return f"{verb} {act.time}" + f" by {act.caller}" * bool(act.caller) if act else None


def verification_screen(found: Verification, hash_given: bool) -> Blocks:
    advice = "That is the hash you gave." if hash_given else "Compare it with the one you kept, or pass --final-hash."
    yield verbatim(*verification_lines(found), *[advice] * found.ok)


def verification_lines(found: Verification) -> list[str]:
    if not found.ok:
        return [f"NOT VERIFIED: {found.fault}."]
    events = counted(found.events, "event")
    lines = [f"Verified: {events} in an unbroken chain, and all that is stored agrees with them."]
    if not found.finished:
        lines.append("The run has NO RESULT: it did not finish, or its end was cut off.")
    if found.recomputed:
        lines.append(f"{found.recomputed:,} of them were worked out again, and agree.")
    if found.unrepeated:
        rounds, chains = (counted(found.unrepeated.get(f"{each}s", 0), each) for each in ("round", "chain"))
        lines.append(f"Not repeated: {rounds} and {chains} of annealing, which an earlier release's search made.")
        lines.append("The scores of those chains' plans were worked out again, and agree.")
    if found.approximate:
        lines.append(f"{counted(found.approximate, 'sample')} from another build or processor agree only within 5%.")
    return [*lines, hash_line(found.final_hash, found.events, found.finished)]
