"""The hospitals and the zones as lists, in place of the map of a region that has no positions."""

import math

from nicegui import ui

from caretier.client.what_if.trials import Trial
from caretier.report.burdens import MEASURES
from caretier.report.hospitals import hospitals_of, names_of
from caretier.report.render.html.maps.atlas import measures_of, units_of
from caretier.report.words import printable
from caretier.studio import shell
from caretier.studio.plan.desk import Desk

Rows = list[dict[str, object]]
_NUMBER = "(value) => value === null ? '-' : value.toLocaleString('en', {maximumFractionDigits: value < 100 ? 2 : 0})"


class Lists:
    def __init__(self, desk: Desk) -> None:
        with ui.element("div").classes("lists"):
            shell.text("The zones have no positions, so there is no map. Click a heading to sort.", "note")
            self._hospitals, self._zones = (
                ui.table(rows=[], columns=[], row_key="id", title=title, pagination=8).props(
                    "flat dense bordered wrap-cells"
                )
                for title in ("Hospitals", "Zones")
            )
        self._hospitals.on("rowClick", lambda event: desk.pick(event.args[1]["id"]), [[], ["id"]])
        desk.scored.listen(lambda outcome: self._show(outcome.trial))

    def _show(self, trial: Trial) -> None:
        for table, rows in ((self._hospitals, _hospitals(trial)), (self._zones, _zones(trial))):
            table.columns = [
                {"name": key, "label": key, "field": key, "sortable": True}
                | ({"align": "left"} if isinstance(value, str) else {":format": _NUMBER})
                for key, value in (rows[0] if rows else {}).items()
                if key != "id"
            ]
            table.rows = rows


def _hospitals(trial: Trial) -> Rows:
    names = names_of(trial.scenario.sites)
    return [
        {
            "id": each.site,
            "Hospital": printable(names[each.row]),
            "Tier": printable(each.tier),
            "Change": each.change,
            "Patients a year": each.served,
            "Load, %": _known(round(100 * each.load, 0)),
        }
        for each in hospitals_of(trial.scenario, trial.best)
    ]


def _zones(trial: Trial) -> Rows:
    scenario, units = trial.scenario, units_of(trial.settings)
    today, plan = (measures_of(scenario, each) for each in trial.data.networks)
    columns = {}
    for key, values in plan.items():
        columns[units[key]] = values.tolist()
        columns |= {MEASURES[key].change: (values - today[key]).tolist()} if trial.plan else {}
    return [
        {"id": row, "Zone": printable(name), **{title: _known(values[row]) for title, values in columns.items()}}
        for row, name in enumerate(names_of(scenario.zones))
    ]


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
