"""Referrals: a share of one class, once served in a tier, needs a visit as another class."""

import graphlib
import math
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from caretier.domain import limits
from caretier.domain.arrays import Floats
from caretier.domain.layouts import REFERRAL, Referrals
from caretier.domain.problems import quote, suggest
from caretier.domain.scenario.raw import Fault, table_at, tables_at
from caretier.domain.scenario.settings import Settings

# The demand that a segment has of its own if referrals alone can bring it any. It moves no figure, and it makes every
# test of `demand > 0` ask for a hospital in reach wherever the referring class has demand.
TRACE = 1e-100


def referrals_of(settings: Settings) -> Referrals:
    """Every referral into a class comes before any out of it, so one pass adds them all up."""
    classes, tiers = list(settings.classes), ["", *settings.tiers]
    used = [each for _, each in sorted(settings.referrals.items()) if each.share]
    order = list(_sorter((each.source, each.becomes) for each in used).static_order())
    rows = [
        (classes.index(each.source), tiers.index(each.tier), classes.index(each.becomes), each.share)
        for each in sorted(used, key=lambda each: order.index(each.source))
    ]
    return np.array(rows, REFERRAL)


def with_traces(demand: Floats, referrals: Referrals) -> Floats:
    """`demand` is by zone and class, and is changed in place."""
    for source, _, target, _ in referrals.tolist():
        demand[(demand[:, source] > 0) & (demand[:, target] == 0), target] = TRACE
    return demand


def without_traces(demand: Floats) -> Floats:
    """For what is shown. A trace that is referred on brings up to as much again."""
    return np.where(demand > 2 * TRACE, demand, 0)


def most_visits(demand: Floats, referrals: Referrals) -> float:
    """A bound on the visits an hour, referred ones included, under any plan. `demand` is by zone and class."""
    if not len(referrals):
        return float(demand.ravel().sum())
    by_class = demand.sum(axis=0)
    for source, target in dict.fromkeys(zip(referrals["source"].tolist(), referrals["target"].tolist(), strict=True)):
        alike = referrals[(referrals["source"] == source) & (referrals["target"] == target)]
        by_class[target] += np.bincount(alike["tier"], alike["share"]).max() * by_class[source]
    return float(by_class.sum())


def with_referred_classes(raw: Mapping[str, object], counted: Collection[str]) -> Mapping[str, object]:
    """A class that only receives referrals has no people of its own. `counted` classes have a column of them."""
    targets = [each.get("becomes") for each in tables_at(raw, "referrals").values()]
    only = {
        name: {**members, "population_share": 0, "visits_per_year": 0}
        for name, members in tables_at(raw, "classes").items()
        if name in targets
        and name not in counted
        and not (members.get("visits_per_year") or members.get("population_share"))
    }
    return {**raw, "classes": table_at(raw, "classes") | only} if only else raw


def referral_faults(raw: Mapping[str, object]) -> Iterator[Fault]:
    referrals, classes, tiers = (tables_at(raw, key) for key in ("referrals", "classes", "tiers"))
    if len(referrals) > limits.MAX_REFERRALS:
        yield "referrals", f"there are {len(referrals):,}", f"Give at most {limits.MAX_REFERRALS}."
        return
    steps: list[tuple[str, str]] = []
    shares: dict[tuple[str, str], dict[str, float]] = {}
    for name, referral in referrals.items():
        for key, kind, known in (("class", "class", classes), ("tier", "tier", tiers), ("becomes", "class", classes)):
            if isinstance(given := referral.get(key), str) and given not in known:
                fix = suggest(given, known) if known else f"Add that {kind}."
                yield f"referrals.{name}.{key}", f"unknown {kind} {quote(given)}", fix
        source, tier, target, share = (referral.get(key) for key in ("class", "tier", "becomes", "share"))
        if not (isinstance(source, str) and isinstance(tier, str) and isinstance(target, str)):
            continue
        steps.append((source, target))
        if tier in tiers and isinstance(usable := classes.get(source, {}).get("tiers"), list) and tier not in usable:
            fault = f"the class {quote(source)} may not use {quote(tier)}, so none of it is served there"
            yield f"referrals.{name}.tier", fault, "Name the tier that refers, and not the one that is referred to."
        if isinstance(share, int | float) and 0 <= share <= 1:
            shares.setdefault((source, tier), {})[name] = share
    for (source, tier), parts in shares.items():
        if (total := math.fsum(parts.values())) > 1 + 1e-9:
            listed = " + ".join(f"{share:.9g} ({name})" for name, share in parts.items())
            fault = f"the shares from {quote(source)} in {quote(tier)} sum to {total:.9g}: {listed}"
            yield "referrals", fault, "A visit leads to one referral at most, so make them sum to 1 or less."
    try:
        _sorter(steps).prepare()
    except graphlib.CycleError as error:
        fault = f"they go round in a circle: {' to '.join(map(quote, error.args[1]))}"
        yield "referrals", fault, "For a visit that comes back, add a class of its own, such as follow_up."


def _sorter(steps: Iterable[tuple[str, str]]) -> graphlib.TopologicalSorter[str]:
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for source, target in steps:
        sorter.add(target, source)
    return sorter
