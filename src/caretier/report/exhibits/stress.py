"""A plan without each of its hospitals, and under utilities drawn from their standard errors."""

from collections.abc import Iterator

from caretier.domain.results.figures import Figures
from caretier.domain.scenario.scenario import Scenario
from caretier.domain.wording import counted, percent
from caretier.report.exhibits.exhibit import Exhibit
from caretier.report.hospitals import labels_of
from caretier.report.words import cost_unit, estimate, limits_named


def losses(scenario: Scenario, figures: Figures) -> Iterator[Exhibit]:
    if not figures.losses:
        return
    labels = dict(zip(scenario.sites.id, labels_of(scenario.sites), strict=True))
    already = {(each.name, each.tier, each.future) for each in figures.constraints if not each.met}
    new = [[c for c in loss.breaks if (c.name, c.tier, c.future) not in already] for loss in figures.losses]
    rows = [
        [
            labels[loss.site],
            loss.tier,
            limits_named(breaks) or "-",
            estimate(loss.unserved_share, None, as_percent=True),
            estimate(loss.objective, None),
            f"{loss.objective / figures.objective - 1:+.1%}" if figures.objective else "-",
        ]
        for loss, breaks in zip(figures.losses, new, strict=True)
    ]
    count, further = sum(map(bool, new)), "further " * bool(already)
    lead = f"Of {counted(len(rows), 'hospital')}, {count:,} cannot be lost without breaking a {further}limit."
    note = f"Those that leave most patients unserved come first. Costs are {cost_unit(scenario.settings)}."
    if any(loss.objective < figures.objective for loss in figures.losses):
        note += " A cost can fall because fewer are served, so read the two together."
    headings = ["Hospital lost", "Tier", "Then breaks", "Unserved", "Cost", "Change in cost"]
    yield Exhibit("If one hospital is lost", headings, rows, note, lead, words=3, ranked=True)


def draws(scenario: Scenario, figures: Figures) -> Iterator[Exhibit]:
    if not (drawn := figures.draws):
        return
    rows = [
        [f"Cost, {cost_unit(scenario.settings)}", *(estimate(v, None) for v in (figures.objective, *drawn.objective))],
        [
            "Patients left unserved",
            *(estimate(v, None, as_percent=True) for v in (figures.unserved_share, *drawn.unserved_share)),
        ],
    ]
    yield Exhibit(
        "If the utilities are not as estimated",
        ["", "As estimated", "Low", "High"],
        rows,
        f"Low to high holds the middle {drawn.confidence * 100:g}% of the draws. Each utility is drawn alone from its"
        " standard error, so any correlation between the estimates is left out.",
        f"Every limit is met in {percent(drawn.feasible_share)} of {counted(drawn.count, 'draw')},"
        f" and the mean cost is {estimate(drawn.mean_objective, None)}.",
    )
