"""Published estimates, from the files as their authors saved them."""

import shlex
from pathlib import Path

import pytest

from caretier.inputs.bundled import example_folder
from tests.support.real_data import real
from tests.support.synthetic_survey import TABLE_I, synthetic_survey

HEATING = "--wide gc,gr,ec,er,hp --chosen depvar --attributes ic,oc"
FISHING = "--attributes price --constants --specific income,catch --reference beach"
# The file, the flags, the log-likelihood, and by coefficient the estimate and its standard error.
PUBLISHED = {
    "travel mode": (
        "TravelMode.csv",
        "--case individual --alternative mode --chosen choice --attributes gcost,wait --specific income:air"
        " --constants --reference car",
        "-199.1284",
        {
            "gcost": "-0.0155015 0.0044080",
            "wait": "-0.0961246 0.0104398",
            "income:air": "0.0132870",
            "air": "5.20743",
            "train": "3.86904",
            "bus": "3.16319",
        },
    ),
    "heating": (
        "heating_data_r.csv",
        HEATING,
        "-1095.2",
        {"ic": "-0.00623187 0.00035277", "oc": "-0.00458008 0.00032216"},
    ),
    "heating with constants": ("heating_data_r.csv", f"{HEATING} --case idcase --constants", "-1008.2", {}),
    "fishing": ("fishing_long.csv", f"--case id --alternative alt --chosen choice {FISHING}", "-1199.1", {}),
    "fishing, wide": ("fishing_data_r.csv", f"--wide beach,pier,boat,charter --chosen mode {FISHING}", "-1199.1", {}),
    "swissmetro": (
        "swissmetro.dat",
        "--wide 1=TRAIN,2=SM,3=CAR --chosen CHOICE --available AV --where PURPOSE=1,3 --where CHOICE=1,2,3"
        " --attributes TT,CO --divide TT=100,CO=100 --zero 'CO:TRAIN,CO:SM if GA=1' --constants --reference SM",
        "-5331.252",
        {"TT": "-1.2779", "CO": "-1.0838"},
    ),
}


def to_its_digits(figure, rel=0.0):
    return pytest.approx(float(figure), rel=rel, abs=0.5 * 10 ** -len(figure.partition(".")[2]))


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_fit_is_reproduced(name, caretier_json):
    file, flags, log_likelihood, published = PUBLISHED[name]
    (fit,) = caretier_json("fit-choice", real(f"choice/{file}"), *shlex.split(flags))["fits"]
    assert fit["log_likelihood"] == to_its_digits(log_likelihood)
    found = {each["name"]: (each["estimate"], each["standard_error"]) for each in fit["coefficients"]}
    for coefficient, figures in published.items():
        for ours, theirs in zip(found[coefficient], figures.split(), strict=False):
            assert ours == to_its_digits(theirs, rel=1e-5), coefficient


def test_the_bundled_survey_is_the_generators():
    assert (example_folder("survey") / "survey.csv").read_text().splitlines() == synthetic_survey().splitlines()


def test_a_large_synthetic_survey_recovers_table_i(client):
    """It is far larger than a NATS message may be."""
    Path("large.csv").write_text(synthetic_survey(60_000))
    fitted = client.fit_choice(
        "large.csv", case="respondent", alternative="tier", chosen="chosen", travel="travel", constants=True, by="age"
    )
    assert {fit.group for fit in fitted.fits} == set(TABLE_I)
    for fit in fitted.fits:
        assert {each.name for each in fit.coefficients} == {"central", "travel"}
        for each in fit.coefficients:
            truth = TABLE_I[fit.group][each.name]
            assert abs(each.estimate - truth) < 3 * each.standard_error < 0.16 * abs(truth)
