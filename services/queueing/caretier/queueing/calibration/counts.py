"""Which of the observed counts the model is fitted to."""

import numpy as np

from caretier.domain.arrays import Floats
from caretier.domain.calibration import Visits
from caretier.domain.problems import Caution, InputError, Problem, some_of
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.calibration.network import Network

# Where listed zones have this many visits each, a zone with none was not counted. Below it, it may just have had none.
_SURELY_SOME = 10


class Counts:
    """A hospital with no row was not counted. Among those that were, a pair with no row had no visits."""

    def __init__(self, visits: Visits, scenario: Scenario, network: Network) -> None:
        self.sites = [scenario.sites.id[site] for site in scenario.options.site[network.hospitals]]
        self.warnings: list[Caution] = []
        rows, zones = {name: row for row, name in enumerate(self.sites)}, scenario.zones.id
        site = np.array([rows[name] for name in visits.site])
        reach = network.in_reach() > 0
        # Some patients always pass their nearest hospital. The rule gives that no chance, so only totals can be fitted.
        self._by_zone = bool(visits.zone) and scenario.settings.patients.rule != "nearest"
        table, self._cells = np.zeros(reach.shape), np.zeros(reach.shape, dtype=np.bool_)
        if visits.zone:
            columns = {name: column for column, name in enumerate(zones)}
            zone = np.array([columns[name] for name in visits.zone])
            table[site, zone], self._cells[site] = visits.visits, True
            unlisted = ~np.isin(np.arange(len(zones)), zone)
            if unlisted.any() and np.nansum(table) >= _SURELY_SOME * (~unlisted).sum():
                self._cells[:, unlisted] = False
                names = some_of([zones[each] for each in np.flatnonzero(unlisted).tolist()])
                text = f"Zones with no row are taken as not counted, and left out: {names}."
                self.warnings.append(Caution("uncounted_zones", text))
            self._cells &= ~np.isnan(table)
        else:
            self._cells[site[~np.isnan(visits.visits)]] = True
            table[site, reach[site].argmax(axis=1)] = visits.visits
        beyond = self._cells & ~(reach if self._by_zone else reach.any(axis=1, keepdims=True))
        self._cells &= ~beyond
        if lost := table[beyond].sum():
            text = (
                f"{lost:,.0f} visits, {lost / np.nansum(table):.1%} of all, are trips that the scenario rules out."
                " They are left out, so demand reads low. Check max_travel, the travel table and the classes' tiers."
            )
            self.warnings.append(Caution("impossible_visits", text))
        self.counted = np.asarray(self._cells.any(axis=1))
        self.observed, self.observed_totals = self.of(table), self.totals(table)
        if not self.observed.any():
            fault = "every visit is a trip that the scenario rules out"
            raise InputError(Problem("observed", "", fault, "Check max_travel and the travel table.", "no_visits"))

    def of(self, table: Floats) -> Floats:
        """The fitted counts, from a table by hospital and zone."""
        return table[self._cells] if self._by_zone else self.totals(table)

    def totals(self, table: Floats) -> Floats:
        """By counted hospital."""
        return np.asarray(np.where(self._cells, table, 0).sum(axis=1)[self.counted])
