"""Who is served where: a solved network's flows, from each zone to each hospital."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from caretier.domain.results.zone_flows import ZoneFlows
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.referrals import without_traces
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.network.retry import Flows


def served_by_zone(scenario: Scenario, flows: Flows) -> sparse.csr_array:
    """Patients served an hour, by zone and open hospital, in a scenario with no futures."""
    choices = flows.choices
    served = np.repeat(without_traces(flows.demand), np.diff(choices.start))
    served *= flows.visits
    served *= (1 - flows.balking)[choices.hospital]
    places = choices.hospital.astype(np.int32), choices.start[:: len(scenario.settings.classes)].astype(np.int32)
    table = sparse.csr_array((served, *places), (len(scenario.zones), len(flows.rates)))
    table.sum_duplicates()
    table.eliminate_zeros()
    return table


def largest_flows(scenario: Scenario, changes: Changes, tables: Sequence[sparse.csr_array], most: int) -> ZoneFlows:
    """From a table for each future."""
    settings, options = scenario.settings, scenario.options
    expected = tables[0]
    if scenario.futures:
        expected = sum(weight * table for weight, table in zip(settings.weights, tables, strict=True))
    patients, kept = expected.data * settings.patients.open_hours_per_year, np.arange(expected.nnz)
    if len(patients) > most:
        kept = np.flatnonzero(patients > np.partition(patients, -most - 1)[-most - 1])
    return ZoneFlows(
        zone=(np.searchsorted(expected.indptr, kept, side="right") - 1).astype(np.uint32),
        site=options.site[options.hospitals(changes)][expected.indices[kept]].astype(np.uint32),
        patients=patients[kept],
        omitted=float(np.delete(patients, kept).sum()),
    )
