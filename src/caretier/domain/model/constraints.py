"""The constraints (eq. 3 to 5, and ours). Each is one record here: docs/develop/recipes.md shows how to add one."""

import itertools

import numpy as np

from caretier.domain.arrays import Flags, Floats
from caretier.domain.layouts import FAIRNESS_SLACK, VOLUME_SLACK
from caretier.domain.model.aggregates import Aggregates, within_limit
from caretier.domain.model.limit import ConstraintKind, Limit, Measured
from caretier.domain.scenario.decisions.options import BUDGET_SLACK, Options
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Settings
from caretier.domain.wording import amount, counted, kind_of, money


def _spend(limit: Limit, _: Scenario, sums: Aggregates) -> Measured:
    return Measured(sums.spend, (sums.spend - limit.bound * BUDGET_SLACK) / limit.kind.scale(limit.bound))


def _is_of_the_tier(limit: Limit, options: Options) -> Flags:
    return np.asarray(options.tier == limit.tier_number)


def _servers_added(limit: Limit, options: Options) -> Floats:
    tiers = [options.names.index(name) for name in limit.settings.workforce[limit.subject or ""].tiers]
    servers = options.staff * np.isin(options.tier, tiers)
    return np.asarray(servers - servers[options.today][options.site])


def _workforce_words(limit: Limit) -> str:
    change = f"at most {limit.bound:,.0f} more" if limit.bound > 0 else f"at least {-limit.bound:,.0f} fewer"
    servers = "server" if abs(limit.bound) == 1 else "servers"
    return f"The workforce “{limit.subject}” has {change if limit.bound else 'no more'} {servers} than today"


def _share_within_balking_limit(limit: Limit, _: Scenario, sums: Aggregates) -> Measured:
    within, whole = within_limit(limit.settings.tiers[limit.tier or ""], limit.tier_number - 1, sums)
    return Measured(np.divide(within, whole, out=np.ones(len(whole)), where=whole > 0))


def _least_volume(limit: Limit, _: Scenario, sums: Aggregates) -> Measured:
    row = limit.tier_number - 1
    least = sums.least_volume[row]
    shortfall = np.where(least < limit.bound * VOLUME_SLACK, sums.volume_lacking[row] / limit.bound, 0)
    return Measured(np.where(sums.hospitals[row] > 0, least, 0), shortfall)


def _group_travel(limit: Limit, scenario: Scenario, sums: Aggregates) -> Measured:
    """A group of whom nobody is served has no mean trip, and to abandon it must be no way to meet the limit."""
    served = sums.group_served
    trips = np.divide(sums.group_travel, served, out=np.zeros(served.shape), where=served > 0)
    value, shortfall, worst = _of_every_group(limit, scenario, trips)
    abandoned = (sums.group_patients > 0) & (served <= 0)
    named = np.where(abandoned.any(axis=0), np.array(scenario.groups.names)[abandoned.argmax(axis=0)], worst)
    return Measured(value, shortfall + abandoned.sum(axis=0), named.tolist())


def _group_unserved(limit: Limit, scenario: Scenario, sums: Aggregates) -> Measured:
    patients = sums.group_patients
    unserved = patients - sums.group_served - sums.group_elsewhere
    shares = np.divide(unserved, patients, out=np.zeros(patients.shape), where=patients > 0)
    return _of_every_group(limit, scenario, np.maximum(shares, 0))


def _of_every_group(limit: Limit, scenario: Scenario, values: Floats) -> Measured:
    excess = np.maximum((values - limit.bound) / limit.kind.scale(limit.bound) - FAIRNESS_SLACK, 0).sum(axis=0)
    worst = [scenario.groups.names[group] for group in values.argmax(axis=0).tolist()]
    return Measured(values.max(axis=0), excess, worst)


def _balking_words(limit: Limit) -> str:
    tier, units = limit.settings.tiers[limit.tier or ""], f"{_hospital(limit)}s"
    who = f"{units} lose" if tier.share_of == "hospitals" else f"arrivals at {units} are at ones that lose"
    return f"At least {_share(limit)} of {who} at most {(tier.balking_limit or 0) * 100:g}% of arrivals to balking"


def _hospital(limit: Limit) -> str:
    return kind_of(limit.tier or "")


def _share(limit: Limit) -> str:
    return f"{limit.bound * 100:g}%"


def _group(limit: Limit) -> str | None:
    return "zone" if limit.settings.fairness.by == "id" else limit.settings.fairness.by


# Results list constraints in this order, with each tier's together. Limits on figures with little noise tighten less.
_KINDS = (
    ConstraintKind(
        name="budget",
        key="budget",
        direction="at most",
        scope="decision",
        measure=_spend,
        unit="money",
        relative=True,
        requirement=lambda limit: f"Spend at most {money(limit.bound, limit.settings.currency)}",
    ),
    ConstraintKind(
        name="max_changes",
        key="max_changes",
        direction="at most",
        scope="decision",
        measure=lambda _, __, sums: Measured(sums.plans.sizes.astype(np.float64)),
        requirement=lambda limit: f"Change at most {counted(limit.bound, 'site')}",
    ),
    ConstraintKind(
        name="required",
        key="required",
        direction="at least",
        scope="decision",
        per_option=lambda _, options: options.promised,
        applies=bool,
        bound=lambda settings, _: len(settings.required),
        short_name="a required change",
        priced_as="the required changes",
        narrows_space=True,
        requirement=lambda limit: f"Make {counted(limit.bound, 'required change')}",
    ),
    ConstraintKind(
        name="max_running_cost",
        key="max_running_cost",
        direction="at most",
        scope="flows",
        per_option=lambda _, options: options.running_cost,
        unit="money",
        relative=True,
        slack=1e-12,
        short_name="running costs",
        requirement=lambda limit: f"Running costs at most {money(limit.bound, limit.settings.currency)} a year",
    ),
    ConstraintKind(
        name="workforce",
        key="workforce.max_added",
        direction="at most",
        scope="network",
        per_option=_servers_added,
        reading="{} added",
        requirement=_workforce_words,
    ),
    ConstraintKind(
        name="balking",
        key="tiers.balking_limit",
        direction="at least",
        scope="flows",
        measure=_share_within_balking_limit,
        bound=lambda settings, tier: settings.tiers[tier or ""].share_within_limit,
        unit="share",
        tightened=lambda balking, margin: balking * (1 - margin),
        of_each_hospital=True,
        requirement=_balking_words,
    ),
    ConstraintKind(
        name="min_hospitals",
        key="tiers.min_hospitals",
        direction="at least",
        scope="network",
        per_option=_is_of_the_tier,
        requirement=lambda limit: f"At least {counted(limit.bound, _hospital(limit))}",
    ),
    ConstraintKind(
        name="max_hospitals",
        key="tiers.max_hospitals",
        direction="at most",
        scope="network",
        per_option=_is_of_the_tier,
        requirement=lambda limit: f"At most {counted(limit.bound, _hospital(limit))}",
    ),
    ConstraintKind(
        name="min_volume",
        key="tiers.min_volume",
        direction="at least",
        scope="flows",
        measure=_least_volume,
        applies=bool,
        relative=True,
        tightened=lambda volume, margin: volume * (1 + margin / 4),
        of_each_hospital=True,
        reading="the fewest is {}",
        requirement=lambda limit: f"Each {_hospital(limit)} serves at least {amount(limit.bound)} patients a year",
    ),
    ConstraintKind(
        name="reach",
        key="objective.max_unserved_share",
        direction="at most",
        scope="flows",
        measure=lambda _, __, sums: Measured(sums.stranded_zones),
        applies=lambda setting: setting is None,
        bound=lambda *_: 0,
        unit="zones",
        reading="{} without",
        requirement=lambda _: "Every zone has a hospital in reach",
    ),
    ConstraintKind(
        name="unserved",
        key="objective.max_unserved_share",
        direction="at most",
        scope="flows",
        measure=lambda _, __, sums: Measured(sums.unserved_share),
        unit="share",
        tightened=lambda share, margin: share * (1 - margin),
        requirement=lambda limit: f"At most {_share(limit)} of patients unserved",
    ),
    ConstraintKind(
        name="coverage",
        key="fairness.coverage",
        priced_as="the limit on coverage",
        direction="at least",
        scope="flows",
        measure=lambda limit, _, sums: Measured(sums.coverage, limit.bound - sums.coverage - FAIRNESS_SLACK),
        unit="share",
        tightened=lambda share, margin: share + margin * min(share / 10, 1 - share),
        requirement=lambda limit: (
            f"At least {_share(limit)} of patients served"
            f" within {limit.settings.fairness.within:g} {limit.settings.travel.unit}"
        ),
    ),
    ConstraintKind(
        name="group_travel",
        key="fairness.max_mean_travel",
        priced_as="the limit on each group's trips",
        direction="at most",
        scope="flows",
        measure=_group_travel,
        relative=True,
        tightened=lambda trip, margin: trip * (1 - margin / 5),
        of_each_group=True,
        short_name="a group's trip",
        requirement=lambda limit: (
            f"Mean trip at most {limit.bound:g} {limit.settings.travel.unit} in every {_group(limit)}"
        ),
    ),
    ConstraintKind(
        name="group_unserved",
        key="fairness.max_unserved_share",
        priced_as="the limit on each group's unserved",
        direction="at most",
        scope="flows",
        measure=_group_unserved,
        unit="share",
        tightened=lambda share, margin: share * (1 - margin),
        of_each_group=True,
        short_name="a group's unserved",
        requirement=lambda limit: f"At most {_share(limit)} of patients unserved in every {_group(limit)}",
    ),
)
CONSTRAINTS = {kind.name: kind for kind in _KINDS}


def limits_of(settings: Settings) -> list[Limit]:
    limits = []
    for table, kinds in itertools.groupby(_KINDS, lambda kind: kind.table):
        for subject, kind in itertools.product(getattr(settings, table) if table else [None], kinds):
            if kind.applies(setting := kind.setting(settings, subject)):
                bound = kind.bound(settings, subject) if kind.bound else setting or 0
                limits.append(Limit(kind, settings, subject, bound))
    return limits


def fairness_limits(settings: Settings) -> list[Limit]:
    return [limit for limit in limits_of(settings) if limit.kind.key.startswith("fairness.")]
