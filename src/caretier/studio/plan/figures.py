"""What the planning page says of a plan, from the report's own sections. Nothing here needs a page."""

from dataclasses import replace
from typing import NamedTuple

from caretier.client.what_if.trials import Trial
from caretier.domain.model.constraints import CONSTRAINTS
from caretier.domain.model.limit import Constraint
from caretier.domain.model.plan import Plan
from caretier.domain.results.comparison import TODAY
from caretier.domain.results.figures import Figures
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.scenario.settings import Settings
from caretier.domain.wording import amount
from caretier.report.document import PAGE, Beside, Block, Blocks, Cards, Cell, Column, Table, Text, keyed
from caretier.report.sections.result import recommendation, schedule
from caretier.report.sections.result.board import access, losers, money
from caretier.report.sections.result.constraints import by_limit, worst_of
from caretier.report.sections.result.subject import Subject, change, figure
from caretier.report.words import capitalised, cost_label, planned_demand, requirement, rounded_money, standing
from caretier.studio.blocks import markup_of

# The limits that a plan uses up, by what to call each. The others are only met or not.
_ALLOWANCES = {"budget": "Budget", "workforce": "added", "max_running_cost": "Running costs", "max_changes": "Changes"}


class Allowance(NamedTuple):
    label: str
    words: str
    share: float
    met: bool


class Standing(NamedTuple):
    requirement: str
    words: str
    met: bool


class Glance(NamedTuple):
    """All that needs no more than a plan's brief figures."""

    cards: str  # Markup.
    allowances: list[Allowance]
    limits: list[Standing]


class Outcome(NamedTuple):
    trial: Trial
    glance: Glance
    losers: str  # Markup.


def glance_at(scenario: Scenario, plan: Plan, today: Figures, figures: Figures) -> Glance:
    def card(key: str) -> Cell:
        before, after = figure(today, key), figure(figures, key, within="best")
        if not plan:
            return after
        moved = change(before.number, after.number, points=after.kind == "share")
        return after._replace(tone=moved.tone, note=f"{moved.text} from {before.text}" if moved.value else "as today")

    limits = [worst_of(each) for each in by_limit(figures)]
    return Glance(
        markup_of(
            [Cards({cost_label(scenario.settings): card("objective"), "Patients unserved": card("unserved_share")})]
        ),
        [_allowance(scenario, each) for each in limits if each.name in _ALLOWANCES],
        [_standing(scenario, each, figures) for each in limits],
    )


def outcome_of(it: Trial) -> Outcome:
    blocks: list[Block] = [Cards(dict(losers.cards(it))), Text(losers.lead(it))] if it.plan else []
    return Outcome(it, glance_at(it.scenario, it.plan, it.baseline, it.best), markup_of(blocks))


def details_of(it: Trial) -> dict[str, str]:
    """Markup, by the titles of DETAILS."""
    return {title: markup_of(blocks(it)) for title, (blocks, of_today) in DETAILS.items() if it.plan or of_today}


def schedule_of(it: Trial, evaluated: Figures) -> str:
    """Markup. Only a whole evaluation has a schedule."""
    own = Subject(it.scenario, it.plan, {TODAY: it.baseline, "Plan": evaluated})
    return markup_of([*schedule.years(own), *schedule.purchases(own)]).strip()


def small_print(settings: Settings) -> str:
    demand = planned_demand(settings)
    return f"All figures are model estimates{f', {demand}' * bool(demand)}. {settings.provenance}"


def _losers(it: Trial) -> Blocks:
    yield from losers.panel(it)
    yield Text(f"{losers.what_counts(it)} {losers.whom(it)}", "note")


def _every_figure(it: Trial) -> Blocks:
    own = it if it.plan else Trial(it.scenario, it.plan, {TODAY: it.baseline})
    for block in recommendation.beside(own):
        assert isinstance(block, Beside)
        for table in block.left:
            assert isinstance(table, Table)
            idle = Column("Change", media=PAGE) if not it.plan else None
            yield replace(table, columns=[keyed("change") if each == idle else each for each in table.columns])
        yield from (each._replace(style="note") for each in block.right if isinstance(each, Text) and not each.style)


# Each with whether it says anything of today's network alone.
DETAILS = {
    "Who loses, and who gains": (_losers, False),
    "Money": (money.panel, False),
    "Access": (access.panel, False),
    "Every figure": (_every_figure, True),
}


def _allowance(scenario: Scenario, limit: Constraint) -> Allowance:
    is_money = CONSTRAINTS[limit.name].unit == "money"
    used, most = map(rounded_money if is_money else amount, (limit.value, limit.limit))
    label = capitalised(" ".join(filter(None, ((limit.workforce or "").replace("_", " "), _ALLOWANCES[limit.name]))))
    words = f"{used} of {most} {scenario.settings.currency * is_money}".strip()
    share = limit.value / limit.limit if limit.limit > 0 else not limit.met
    return Allowance(label, words, min(max(share, 0), 1), limit.met)


def _standing(scenario: Scenario, limit: Constraint, figures: Figures) -> Standing:
    """A limit on each hospital of a tier has only a stand-in for a value where there are none."""
    tier = figures.tiers.get(limit.tier or "")
    is_bare = CONSTRAINTS[limit.name].of_each_hospital and limit.met and not (tier and tier.hospitals)
    words = "met" if is_bare else standing(limit, scenario.settings.currency)
    return Standing(requirement(limit, scenario.settings), words, limit.met)
