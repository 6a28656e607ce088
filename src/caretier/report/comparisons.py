"""Plans beside today's network, for a terminal."""

from collections.abc import Iterator

from caretier.domain.results.comparison import Compared, ComparedPlan, Difference
from caretier.domain.results.figures import Interval
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import kind_of, money, percent
from caretier.report.exhibits.sections import section_blocks
from caretier.report.screens import Screen, provenance
from caretier.report.tables import table, text
from caretier.report.verdicts import source_of
from caretier.report.words import advice, cost_words, estimate, period, requirement, standing

_PLANS_A_TABLE = 3


def comparison_screen(scenario: Scenario, compared: Compared) -> Screen:
    yield text(
        f"{scenario.settings.name}: today's network is {'not ' * (not compared.baseline.feasible)}feasible.", "bold"
    )
    for plan in compared.plans:
        yield text("\n  ".join(_verdict(scenario, compared, plan)))
    for first in range(0, len(compared.plans), _PLANS_A_TABLE):
        plans = compared.plans[first : first + _PLANS_A_TABLE]
        rows = _rows(scenario, Compared(compared.baseline, compared.travel_per_patient, plans))
        yield table(["", "Today", *(plan.name for plan in plans)], rows, right=range(1, len(plans) + 2))
        networks = {"Today": compared.baseline}
        networks |= {f"{plan.name}{' (the plan)' * (plan.name == 'Today')}": plan.figures for plan in plans}
        yield from section_blocks(scenario, networks)
    note = source_of(scenario, compared.baseline)
    if compared.baseline.intervals and compared.baseline.intervals.objective:
        note += " Every plan met the same patients. A change marked ~ is within the simulation's noise."
    yield text(note)
    yield from provenance(scenario)


def _verdict(scenario: Scenario, compared: Compared, plan: ComparedPlan) -> Iterator[str]:
    settings, today, cost = scenario.settings, compared.baseline, plan.differences.objective
    sentence = f"{plan.name}: {advice(scenario, plan.plan)}."
    if cost.value and today.objective:
        verb = "falls" if cost.value < 0 else "RISES"
        sentence += f" The {cost_words(settings).lower()} {verb} by {percent(abs(cost.value) / today.objective)}"
        sentence += ", which is within the simulation's noise." if _is_noise(cost) else "."
    unserved = plan.differences.unserved_share
    if (unserved.value or 0) > 1e-9 and not _is_noise(unserved):
        sentence += " It leaves MORE patients unserved."
    elif (unserved.value or 0) <= -0.001 and not _is_noise(unserved):
        # A cost may rise only because more patients are served, so that must not be all that is said.
        sentence += (
            f" The share left unserved falls from {percent(today.unserved_share)}"
            f" to {percent(plan.figures.unserved_share)}."
        )
    yield sentence
    for each in plan.figures.constraints:
        if not each.met:
            yield f"{requirement(each, settings)}. {standing(each, settings.currency)}."


def _rows(scenario: Scenario, compared: Compared) -> Iterator[list[str]]:
    settings, plans = scenario.settings, compared.plans
    columns, changes = [compared.baseline, *(plan.figures for plan in plans)], [plan.differences for plan in plans]

    def rows(
        label: str, values: list[float | None], differences: list[Difference], share: bool = False
    ) -> Iterator[list[str]]:
        yield [label, *(estimate(value, None, as_percent=share) for value in values)]
        yield [f"  change{', points' * share}", "", *(_change(each, 100 if share else 1) for each in differences)]

    currency = f", {settings.currency}" if settings.currency else ""
    yield [f"Spend{currency}", *(money(each.spend, "") for each in columns)]
    yield ["Constraints", *("met" if each.feasible else "NOT MET" for each in columns)]
    yield from rows(
        f"{cost_words(settings)} {period(settings)}{currency}",
        [each.objective for each in columns],
        [each.objective for each in changes],
    )
    unserved = [each.unserved_share for each in changes]
    yield from rows("Patients left unserved", [each.unserved_share for each in columns], unserved, share=True)
    travel = [compared.travel_per_patient, *(plan.travel_per_patient for plan in plans)]
    label = f"Travel a patient served, {settings.travel.unit}"
    yield from rows(label, travel, [each.travel_per_patient for each in changes])
    for tier in changes[0].mean_wait:
        waits = [each.tiers[tier].mean_wait for each in columns]
        yield from rows(f"Wait at {kind_of(tier)}s, hours", waits, [each.mean_wait[tier] for each in changes])


def _change(difference: Difference, scale: int) -> str:
    if difference.value is None:
        return "-"
    size = abs(difference.value) * scale
    reach = difference.interval and (difference.interval.high - difference.value) * scale
    if not size and not reach:
        return "0"
    shown = estimate(size, None if reach is None else Interval(size - reach, size + reach))
    return f"{'~ ' * _is_noise(difference)}{'-' if difference.value < 0 else '+'}{shown}"


def _is_noise(difference: Difference) -> bool:
    return bool(difference.interval and difference.interval.low <= 0 <= difference.interval.high)
