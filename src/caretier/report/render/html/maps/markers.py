"""The hospitals on a map: what each one's colour is, and what is said of it."""

import math
from collections.abc import Sequence

import numpy as np

from caretier.domain.scenario.settings import Settings
from caretier.domain.wording import amount, percent
from caretier.report.hospitals import Hospital
from caretier.report.render.html.maps.shading import Key
from caretier.report.words import capitalised, estimate, period, printable

_LOAD_COLOURS = ("#ffffff", "#fed976", "#fd8d3c", "#b10026")
_LOAD_STEPS = (0.7, 0.9, 1.0)


def load_key(settings: Settings, hospitals: Sequence[Hospital]) -> Key:
    """Without queues there is no capacity, and load is the number of patients."""
    if settings.has_queues:
        return Key("Load: arrivals over capacity", _LOAD_COLOURS, _LOAD_STEPS, [f"{each:.0%}" for each in _LOAD_STEPS])
    served = [each.served or 0.0 for each in hospitals] or [0.0]
    steps = sorted({float(f"{each:.2g}") for each in np.quantile(served, (0.25, 0.5, 0.75))})
    return Key("Load: patients a year", _LOAD_COLOURS[: len(steps) + 1], steps, list(map(amount, steps)))


def staff_of(settings: Settings, tiers: Sequence[str]) -> str:
    """What to call the servers of these tiers. They may be beds or people, and only a workforce's name tells."""
    return printable(next((name for name, each in settings.workforce.items() if {*tiers} <= {*each.tiers}), "servers"))


def marker(settings: Settings, hospital: Hospital, tiers: Sequence[str]) -> dict[str, object]:
    """Of one that is open."""
    load = hospital.load if not math.isnan(hospital.load) else 0.0 if settings.has_queues else hospital.served or 0.0
    facts = facts_of(settings, hospital, tiers)
    return {"tier": tiers.index(hospital.tier), "servers": hospital.servers, "load": round(load, 6), "facts": facts}


def facts_of(settings: Settings, hospital: Hospital, tiers: Sequence[str]) -> dict[str, str]:
    """Of one that is open."""
    figures = hospital.figures
    assert figures
    facts = {"Patients a year": f"{hospital.served:,.0f}"}
    if not math.isnan(hospital.load):
        facts["Arrivals"] = (
            f"{estimate(figures.arrival_rate, None)} {period(settings)}, {hospital.load:.0%} of capacity"
        )
        facts |= {capitalised(staff_of(settings, tiers)): f"{hospital.servers or 0:,}"} if settings.has_staffing else {}
        facts |= {"Wait, hours": estimate(figures.mean_wait, None), "Turned away": percent(figures.balking)}
    return facts
