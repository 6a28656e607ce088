"""A fit by the choice service's own call, and as a job by way of the optimizer."""

import math
from pathlib import Path

import grpc
import pytest

from caretier.client import Client, InputError
from caretier.client.backends.wiring import local_bus
from caretier.inputs.bundled import example_folder
from caretier.optimizer.service.dispatch import ask
from caretier.v1 import choice_pb2, optimizer_pb2
from caretier.v1.choice_pb2_grpc import ChoiceServiceStub
from caretier.v1.jobs_pb2 import Assess, Job

SURVEY = {
    "case_id": list("11223344"),
    "alternative": ["near", "far"] * 4,
    "chosen": [True, False] * 3 + [False, True],
    "attributes": [{"name": "km", "values": [1, 3] * 4}],
}
COLUMNS = {"case": "respondent", "alternative": "tier", "chosen": "chosen", "attributes": ["travel"], "by": "age"}


@pytest.fixture(params=["choice", "optimizer"])
def fit(request, cluster):
    def call(**changes):
        fields = {"survey": SURVEY | changes, "model": {"attributes": ["km"]}}
        if request.param == "choice":
            return ChoiceServiceStub(cluster.channel("choice")).FitChoice(choice_pb2.FitChoiceRequest(**fields))
        return list(cluster.stub().FitChoice(optimizer_pb2.OptimizerServiceFitChoiceRequest(**fields)))[-1].fitted

    return call


def test_a_call_gives_the_closed_form(fit):
    assert fit().fits[0].coefficients[0].estimate == pytest.approx(-math.log(3) / 2)


def test_a_bad_survey_is_an_invalid_argument(fit):
    for changes, message in (
        ({"chosen": [True]}, "survey.chosen: it has 1 entries"),
        ({"chosen": [True] * 8}, "case_id[2]: case '2' has two or more choices"),
        ({"chosen": [True, False] * 4}, "completely separated"),
        ({"attributes": [{"name": "km", "values": [math.inf] * 8}]}, "no usable 'km'"),
        ({"attributes": []}, "the survey has no attribute 'km'"),
        ({key: [] for key in SURVEY}, "there are 0 rows"),
    ):
        with pytest.raises(grpc.RpcError) as caught:
            fit(**changes)
        assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
        assert message in caught.value.details()


def test_a_server_gives_the_same_fits(cluster):
    file = example_folder("survey") / "survey.csv"
    assert cluster.client().fit_choice(file, **COLUMNS) == Client().fit_choice(file, **COLUMNS)


def test_a_workers_refusal_names_the_file_and_the_group(client):
    Path("s.csv").write_text("respondent,age,tier,travel,chosen\n1,65+,a,1,yes\n1,65+,b,2,no\n")
    with pytest.raises(InputError) as caught:
        client.fit_choice("s.csv", **COLUMNS)
    (problem,) = caught.value.problems
    assert (problem.source, problem.place) == ("s.csv", "group '65+'")
    assert "completely separated" in problem.fault


def test_a_single_job_can_have_a_scenario(town):
    with local_bus(1, print) as bus:
        answer = ask(bus, Job(assess=Assess(model="retry")), "Solving", print, town)
    assert answer.assessment.figures.objective == Client().evaluate(town).objective
