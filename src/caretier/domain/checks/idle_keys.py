"""Settings that have no effect."""

from collections.abc import Iterable, Iterator

from caretier.domain.problems import Caution, quote, some_of
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import PAPER_KEYS


def unused_search_keys(keys: Iterable[str], method: str) -> list[Caution]:
    """Those of the keys, with or without "search." before them, that the method does not read."""
    names = [key.removeprefix("search.") for key in keys]
    unused = [name for name in names if name in (("effort",) if method == "paper" else PAPER_KEYS)]
    who = "The paper's method does not use" if method == "paper" else "Only --method paper uses"
    return [Caution("unused_search_keys", f"{who} these keys of [search]: {', '.join(unused)}.")] if unused else []


def idle_keys(scenario: Scenario) -> Iterator[Caution]:
    settings, futures = scenario.settings, [each.settings for each in (scenario, *scenario.futures.values())]
    terms = {term for each in futures for kind in each.classes.values() for term, size in kind.utility.items() if size}
    if settings.patients.rule == "nearest":
        if idle := [term for term in ("wait", *scenario.attributes) if term in terms]:
            text = f"Patients go to the nearest hospital, so the utility of {some_of(idle)} moves nobody."
            yield Caution("idle_key", text)
    elif "wait" in terms and not settings.has_queues:
        yield Caution("idle_key", "No tier has a queue, so utility.wait moves nobody.")
    given = dict.fromkeys(name for each in futures for tier in each.tiers.values() for name in tier.attributes)
    for name in given:
        if name not in scenario.attributes:
            text = f"No class's utility names the attribute {quote(name)}, so it moves nobody. Add it there."
            yield Caution("idle_key", text)
    if settings.fairness.by is not None and not scenario.groups.names:
        text = "fairness.by limits nothing by itself. Add max_mean_travel or max_unserved_share under [fairness]."
        yield Caution("idle_key", text)
