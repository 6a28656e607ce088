"""Checks that the settings agree with each other.

These read the raw keys and pass over any value of the wrong type, so that they still speak when other keys are bad.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from caretier.domain import limits
from caretier.domain.keys import parse_keys
from caretier.domain.problems import InputError, Problem, quote, refuse, suggest
from caretier.domain.settings import Search, Settings

# A tier's constant shares the utility table with these coefficients.
RESERVED_NAMES = ("travel", "size", "wait")

Fault = tuple[str, str, str]


def parse_settings(raw: Mapping[str, object], source: str, also_known: Sequence[str] = ()) -> Settings:
    """Valid settings from nested dictionaries, or an InputError with everything that is wrong with them."""
    conflicts = [
        Problem(source, *fault)
        for check in (_names, _queues, _upgrades, _utilities, _shares, _search)
        for fault in check(raw)
    ]
    try:
        settings = parse_keys(Settings, raw, source, also_known)
    except InputError as error:
        raise InputError(*error.problems, *conflicts) from None
    refuse(conflicts)
    return settings


def table_at(raw: Mapping[str, object], key: str) -> dict[str, Any]:
    """The table under `key`, or an empty one if there is something else or nothing."""
    value = raw.get(key)
    return value if isinstance(value, dict) else {}


def _tables(raw: Mapping[str, object], key: str) -> dict[str, dict[str, Any]]:
    return {name: table for name, table in table_at(raw, key).items() if isinstance(table, dict)}


def _names(raw: Mapping[str, object]) -> Iterator[Fault]:
    for key, most in (("tiers", limits.MAX_TIERS), ("classes", limits.MAX_CLASSES)):
        names = table_at(raw, key)
        if raw.get(key) == {} or len(names) > most:
            yield key, f"there are {len(names)}", f"Give between 1 and {most} [{key}.NAME] tables."
        seen = set()
        for name in names:
            if not name or name != name.strip() or not name.isprintable():
                yield key, f"{quote(name)} cannot be a name", "Use printable text with no space at either end."
            elif name.casefold() in seen:
                yield f"{key}.{name}", "another name differs from this only in letter case", "Rename one of them."
            elif key == "tiers" and name in RESERVED_NAMES:
                yield f"tiers.{name}", "this name is kept for a utility coefficient", "Rename the tier."
            seen.add(name.casefold())


def _queues(raw: Mapping[str, object]) -> Iterator[Fault]:
    tiers = _tables(raw, "tiers")
    for name, tier in tiers.items():
        for key, needed, fix in (
            ("service_rate", "max_wait", "Add the longest wait that a patient accepts, in hours."),
            ("max_wait", "service_rate", "Add the patients served an hour, or remove max_wait to have no queue."),
            ("share_within_limit", "balking_limit", "Add the share of arrivals that may balk, from 0 to 1."),
        ):
            # A full dump of the settings spells out the default share, which asks for no limit.
            asked = tier.get(key) is not None and (key, tier[key]) != ("share_within_limit", 1)
            if asked and tier.get(needed) is None:
                yield f"tiers.{name}.{needed}", f"this key is missing, and {key} needs it", fix
    has_queue = any(tier.get("service_rate") is not None for tier in tiers.values())
    if has_queue and "open_hours_per_year" not in table_at(raw, "patients"):
        yield (
            "patients.open_hours_per_year",
            "this key is missing, and queues need it",
            "Add it under [patients]: 2920 is 8 hours every day, and 8760 is always open.",
        )


def _upgrades(raw: Mapping[str, object]) -> Iterator[Fault]:
    tiers = _tables(raw, "tiers")
    for name, tier in tiers.items():
        for origin in table_at(tier, "upgrade_cost"):
            key = f"tiers.{name}.upgrade_cost.{origin}"
            if origin == name:
                yield key, "a tier cannot be upgraded from itself", "Name the tier that the hospital has today."
            elif origin not in tiers:
                yield key, "unknown tier", suggest(origin, tiers)


def _utilities(raw: Mapping[str, object]) -> Iterator[Fault]:
    tiers = table_at(raw, "tiers")
    for name, members in _tables(raw, "classes").items():
        utility = members.get("utility")
        if not isinstance(utility, dict):
            continue
        key = f"classes.{name}.utility"
        if "travel" not in utility:
            yield f"{key}.travel", "this key is missing", "Add the utility of one km, such as travel = -0.08."
        elif isinstance(utility["travel"], int | float) and utility["travel"] > 0:
            yield f"{key}.travel", "a positive value makes patients seek long trips", "Put a minus sign before it."
        for term in utility:
            if tiers and term != "travel" and term not in tiers:
                yield f"{key}.{term}", "this is neither travel nor a tier", suggest(term, ["travel", *tiers])


def _shares(raw: Mapping[str, object]) -> Iterator[Fault]:
    shares = {name: members.get("population_share", 1) for name, members in _tables(raw, "classes").items()}
    if shares and all(isinstance(share, int | float) and abs(share) < limits.MAX_AMOUNT for share in shares.values()):
        total = math.fsum(shares.values())
        if abs(total - 1) > 1e-6:
            parts = " + ".join(f"{share:.9g} ({name})" for name, share in shares.items())
            yield "classes", f"population_share sums to {total:.9g}: {parts}", "Make the shares sum to 1."


def _search(raw: Mapping[str, object]) -> Iterator[Fault]:
    given = {key: value for key, value in table_at(raw, "search").items() if isinstance(value, int | float)}
    search = Search().model_dump() | given
    if search["initial_simulations"] < 2 * search["groups"]:
        yield (
            "search.initial_simulations",
            f"{search['initial_simulations']} is too few to measure the spread of {search['groups']} groups",
            f"Raise it to {2 * search['groups']}, or lower search.groups.",
        )
    if search["population"] * search["generations"] > limits.MAX_CANDIDATES:
        yield (
            "search.generations",
            f"population × generations is over the limit of {limits.MAX_CANDIDATES:,} plans",
            "Lower one of them.",
        )
