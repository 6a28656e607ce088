"""Fits as a scenario's [classes] tables, with comments on what they cannot supply."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from caretier.domain.problems import quote
from caretier.domain.results.fits import Coefficient, Fit
from caretier.domain.scenario.settings import RESERVED_NAMES


class Roles(NamedTuple):
    """What the survey's attributes are to a scenario."""

    travel: str | None
    size: str | None
    wait: str | None
    hours: float | None  # In one fitted unit of the wait, if its name tells.
    flags: Collection[str]  # Those that hold only 0 and 1, and so may be tiers.
    divide: Mapping[str, float]

    def unit(self, attribute: str) -> str:
        return f"{self.divide.get(attribute, 1):g} of the survey's {quote(attribute)}"


def classes_block(fits: Sequence[Fit], roles: Roles) -> str:
    utilities = [_utility(fit, roles) for fit in fits]
    lines = [f"# {line}" for line in _advice(fits, utilities, roles)]
    for fit, utility in zip(fits, utilities, strict=True):
        lines += ["", f"[classes.{_key(fit.group or 'all')}]"]
        if len(fits) > 1:
            lines.append("# population_share = SUPPLY: this class's share of the people")
        lines.append("# visits_per_year = SUPPLY: one person's visits")
        for key, what in (("travel", "trips"), ("wait", "waits")):
            if key in utility and utility[key].estimate > 0:
                lines.append(f"# These people seem to prefer long {what}, which a scenario refuses. Check the survey.")
        terms = ", ".join(f"{_key(key)} = {each.estimate:.6g}" for key, each in utility.items())
        errors = ", ".join(f"{_key(key)} = {each.standard_error:.4g}" for key, each in utility.items())
        lines += [f"utility = {{ {terms} }}", f"utility_error = {{ {errors} }}"] if utility else ["utility = {}"]
    return "\n".join(lines) + "\n"


def _utility(fit: Fit, roles: Roles) -> dict[str, Coefficient]:
    shared = {each.attribute: each for each in fit.coefficients if not each.alternative}
    # Where an attribute also has specific terms, its shared one is only a part of its effect.
    for each in fit.coefficients:
        if each.alternative:
            shared.pop(each.attribute, None)
    named = {"travel": roles.travel, "size": roles.size, "wait": roles.wait}
    utility = {key: shared[name] for key, name in named.items() if name in shared}
    for each in fit.coefficients:
        is_whole = not each.attribute or shared.get(each.attribute) is each
        if is_whole and each.name not in RESERVED_NAMES and each not in utility.values():
            utility[each.name] = each
    if (wait := utility.get("wait")) and (hours := roles.hours):
        utility["wait"] = replace(wait, estimate=wait.estimate / hours, standard_error=wait.standard_error / hours)
    return utility


def _advice(fits: Sequence[Fit], utilities: Sequence[dict[str, Coefficient]], roles: Roles) -> Iterator[str]:
    if all("travel" in utility for utility in utilities):
        yield f"travel is for {roles.unit(roles.travel or '')}. The scenario must measure trips in the same unit."
    else:
        yield "SUPPLY travel in each utility: name the attribute that is the trip with --travel, shared by all."
    if roles.wait and any("wait" in utility for utility in utilities):
        if roles.hours:
            yield f"wait is for an hour, worked out from the survey's {quote(roles.wait)}."
        else:
            yield f"wait is for {roles.unit(roles.wait)}, which must be an hour. For minutes, fit with --divide and 60."
    others = {key: each for utility in utilities for key, each in utility.items() if key not in RESERVED_NAMES}
    if constants := [key for key, each in others.items() if not each.attribute]:
        reference = next((fit.reference for fit in fits if fit.reference), None)
        against = quote(reference) if reference else "a tier that is not listed"
        yield f"These must be your tiers' names: {', '.join(map(quote, constants))}."
        yield f"Each is measured against {against}."
    for key, each in others.items():
        home = "a column of the sites or the tiers' attributes"
        if each.attribute in roles.flags:
            yield f"{quote(key)} is for a 1 in place of a 0. It must be a tier's name, or be in {home}."
        elif each.attribute:
            yield f"{quote(key)} is for {roles.unit(each.attribute)}. Give it in that unit, in {home}."
    if not any("size" in utility for utility in utilities):
        yield "No size was fitted. If your sites have sizes, add size = 0, or fit it with --size."
    used = {each.name for utility in utilities for each in utility.values()}
    if left := dict.fromkeys(each.name for fit in fits for each in fit.coefficients if each.name not in used):
        yield f"A scenario has no place for {', '.join(map(quote, left))}."
        yield "The values below assume that those terms are equal at all hospitals. If not, fit again without them."


def _key(name: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_-]+", name):
        return name
    return '"' + "".join(_escaped(letter) for letter in name) + '"'


def _escaped(letter: str) -> str:
    if letter in '"\\':
        return f"\\{letter}"
    return letter if letter.isprintable() else f"\\U{ord(letter):08X}"
