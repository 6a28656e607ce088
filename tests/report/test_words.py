import pytest

from caretier.domain.model.limit import Constraint
from caretier.domain.results.figures import Interval
from caretier.domain.wording import money, percent
from caretier.report.words import estimate, standing


@pytest.mark.parametrize(
    ("value", "interval", "shown"),
    [
        (207_219.4, Interval(206_898, 207_540.8), "207,219 ± 322"),
        (1.9449, Interval(1.9441, 1.9457), "1.94 ± 0.01"),
        (0.08834, None, "0.0883"),
        (1e-30, None, "<0.0001"),
        (0.0, None, "0"),
        (None, None, "-"),
    ],
)
def test_an_estimate_never_looks_surer_or_smaller_than_it_is(value, interval, shown):
    assert estimate(value, interval) == shown


def test_nearly_none_and_nearly_all_are_not_rounded_to_none_and_all():
    assert [percent(share) for share in (0, 1e-9, 0.1234, 0.99999, 1)] == ["0.0%", "<0.1%", "12.3%", ">99.9%", "100.0%"]


def test_money_keeps_its_cents():
    assert [money(value, "EUR") for value in (2e9, 1234.5, 0.004)] == [
        "2,000,000,000 EUR",
        "1,234.50 EUR",
        "0.00400 EUR",
    ]


def test_a_broken_constraint_says_by_how_much():
    assert standing(Constraint("budget", None, 12, 10, False), "EUR") == "NOT MET: 12, 2 EUR over"
    assert standing(Constraint("balking", "a", 0.5, 0.8, False), "") == "NOT MET: 50.0%, 30.0 points short"
    assert standing(Constraint("unserved", None, 0.10002, 0.1, False), "") == "NOT MET: 10.0%, 0.002 points over"
