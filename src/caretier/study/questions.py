"""The three problems that the paper leaves open, as parts of the study."""

from collections.abc import Mapping
from typing import NamedTuple

from caretier.report.words import capitalised
from caretier.study.cases import CASES, STUDY_1

KNOWN_WAITS, PRICES, AGEING = "known-waits", "prices", "ageing"
EXPECTED = "expected"  # The setting that is the futures together, by weight.


class Question(NamedTuple):
    """A plan is named for the bundled scenario that it was made for, and a setting for the one that it is tried in."""

    title: str
    short: str
    about: str
    ignoring: str  # The case whose plan ignores the feature.
    before: str  # The setting without the feature.
    otherwise: str  # That setting, to start a sentence.
    plans: Mapping[str, str]  # Those made for the feature, and what the tables call them.
    settings: Mapping[str, str]
    varies: str

    @property
    def again(self) -> str:
        """The plan of the same case from another seed, which shows what the search's noise alone can do."""
        return f"{self.ignoring}-again"

    @property
    def kept(self) -> str:
        """In a sentence."""
        return f"{CASES[STUDY_1].title}'s plan" if self.ignoring == STUDY_1 else "the plan for today"

    def label(self, plan: str) -> str:
        return {self.ignoring: capitalised(self.kept), self.again: "The same, by another seed", **self.plans}[plan]


QUESTIONS = {
    KNOWN_WAITS: Question(
        title="Open problem 1: patients who know the waits",
        short="Known waits",
        about="Patients know each hospital's mean wait, and an hour of it takes 0.5 or 2 from its utility. Both values"
        " are illustrative. The budget is Study 1's 2 billion RMB.",
        ignoring=STUDY_1,
        before=STUDY_1,
        otherwise="If patients do not know the waits",
        plans={"known-waits-mild": "Plan for −0.5", "known-waits-strong": "Plan for −2"},
        settings={STUDY_1: "Waits unknown", "known-waits-mild": "Wait −0.5", "known-waits-strong": "Wait −2"},
        varies="classes.under_65.utility.wait classes.over_65.utility.wait",
    ),
    PRICES: Question(
        title="Open problem 2: a fee at central hospitals",
        short="Prices",
        about="A central visit costs 20 or 50 RMB more than a district one. Each RMB takes 0.01 from the utility under"
        " 65, and 0.015 from 65 on. All four values are illustrative. The budget is Study 1's 2 billion RMB. The cost"
        " counts travel and waiting: not the fee, nor what patients lose by going where they would rather not.",
        ignoring=STUDY_1,
        before="fee-0",
        otherwise="With no fee",
        plans={"fee-20": "Plan for 20 RMB", "fee-50": "Plan for 50 RMB"},
        settings={"fee-0": "No fee", "fee-20": "Fee of 20 RMB", "fee-50": "Fee of 50 RMB"},
        varies="budget tiers.central.attributes tiers.district.attributes classes.under_65.utility.price"
        " classes.over_65.utility.price",
    ),
    AGEING: Question(
        title="Open problem 3: an ageing city",
        short="Ageing",
        about="In each of three futures, the share of people aged 65 or over doubles to 20%. The first, of weight 0.5,"
        " has no other change. In the second, two zones of Qingpu grow into a town of 800,000, and in the third"
        " everyone visits 10% more often. These weigh 0.25 each, and all are illustrative. Every plan has 4 billion"
        " RMB, so the plan for today is that of Study 3.",
        ignoring="study-3-4e9",
        before="study-3-4e9",
        otherwise="If nothing changes",
        plans={"ageing-expected": "Plan for expected cost", "ageing-regret": "Plan for worst regret"},
        settings={
            "study-3-4e9": "Today's people",
            "older": "Older",
            "new_town": "Older, new town",
            "more_visits": "Older, more visits",
            EXPECTED: "All futures, by weight",
        },
        varies="budget objective.robust classes.under_65.population_share classes.over_65.population_share",
    ),
}
