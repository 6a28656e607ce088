"""The queueing service's jobs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from caretier.domain.calibration.visits import Visits
from caretier.domain.layouts import Batch
from caretier.domain.model.plan import pack, unpack
from caretier.domain.model.variants import Aim, varied_scenario
from caretier.domain.results.figures import Figures
from caretier.domain.scenario.decisions.options import Changes
from caretier.domain.scenario.scenario import Scenario
from caretier.queueing.guides.guided import Guide, Guides, LastGuides
from caretier.queueing.network.retry import Flows
from caretier.queueing.scheduling.schedule import schedule_of
from caretier.queueing.scoring.assessment import assess
from caretier.queueing.scoring.assumptions import LastAssumption, under_each
from caretier.queueing.scoring.next_unit import next_unit
from caretier.queueing.scoring.scorer import Scorer
from caretier.queueing.scoring.stress import contributions, headroom, under_draws, without_each
from caretier.queueing.search.annealing import Cooling, anneal
from caretier.queueing.search.enumeration import best_of_all
from caretier.runtime.worker import Context
from caretier.v1 import search_pb2
from caretier.v1.figures_pb2 import Assessment, Loss, Losses, Plans, Scores
from caretier.v1.jobs_pb2 import Assess, Disturb, Found, Job, JobResult
from caretier.v1.next_unit_pb2 import NextUnit
from caretier.v1.sensitivity_pb2 import AssumedScores, ScoresUnder
from caretier.wire.calibration import decode_options, encode_calibration
from caretier.wire.codec import decode, encode, encode_field


def handle(job: Job, context: Context) -> JobResult:
    if job.HasField("score"):
        return JobResult(scores=_scores(context.prepared(Scorer), decode(Batch, job.score.plans), job.score.model))
    if job.HasField("disturb"):
        return JobResult(disturbed=_disturb(job.disturb, context))
    if job.HasField("search"):
        return JobResult(found=_search(job.search, context))
    if job.HasField("assume"):
        return JobResult(assumed=_assume(job.assume, context))
    if job.HasField("undo"):
        plan, undone = tuple(job.undo.plan.options), job.undo.options
        changes = contributions(context.prepared(Scorer), plan, undone, together=job.undo.together)
        return JobResult(contributions=encode_field(JobResult, "contributions", changes))
    if job.HasField("next_unit"):
        plan = tuple(job.next_unit.plan.options)
        rates, today = job.next_unit.arrival_rate, job.next_unit.arrival_rate_today
        worth = next_unit(context.prepared(Scorer), plan, np.array(rates), np.array(today), context.checkpoint)
        return JobResult(next_unit=encode(NextUnit, worth))
    if job.HasField("stress"):
        room = headroom(context.prepared(Scorer), tuple(job.stress.options))
        return JobResult(headroom=encode(search_pb2.Headroom, room))
    if job.HasField("schedule"):
        schedule = schedule_of(context.prepared(Scorer), tuple(job.schedule.options), context.checkpoint)
        return JobResult(schedule=encode_field(JobResult, "schedule", schedule))
    if job.HasField("calibrate"):
        from caretier.queueing.calibration import calibrate  # SciPy's optimizers are slow to import.

        visits, request = decode(Visits, job.calibrate), decode_options(job.calibration_options)
        calibrated = calibrate(context.scenario.as_observed(), context.weights, visits, context.checkpoint, request)
        return JobResult(calibration=encode_calibration(calibrated))
    if job.assess.brief:
        return JobResult(assessment=_brief(context.prepared(Scorer), job.assess))
    return _assess(job.assess, context)


def _brief(scorer: Scorer, work: Assess) -> Assessment:
    verdict = scorer.verdict(pack([tuple(work.plan.options)]), work.model)
    objective, spend, unserved_share, _ = (each.item() for each in verdict.scores)
    constraints = tuple(check.of_plan(0) for check in verdict.checks)
    figures = Figures(work.model, objective, spend, unserved_share, {}, (), constraints)
    return Assessment(figures=encode_field(Assessment, "figures", figures))


def _assess(work: Assess, context: Context) -> JobResult:
    """SciPy is slow to import, so only the jobs that need it do."""
    changes, overflows, tables = tuple(work.plan.options), [0.0], []

    def inspect(future: Scenario, flows: Flows) -> None:
        if work.overflow:
            from caretier.queueing.scoring.overflow import bursty_share

            hospitals = future.options.hospitals(changes)
            overflows.append(bursty_share(flows, flows.demand, future.options.queues, hospitals))
        if work.flows:
            from caretier.queueing.scoring.zone_flows import served_by_zone

            tables.append(served_by_zone(future, flows))

    assessment = assess(
        context.scenario, context.weights, changes, work.model, inspect if work.overflow or work.flows else None
    )
    if work.flows:
        from caretier.queueing.scoring.zone_flows import largest_flows

        flows = largest_flows(context.scenario, changes, tables, work.flows)
        assessment = assessment._replace(figures=replace(assessment.figures, flows=flows))
    return JobResult(assessment=encode(Assessment, assessment), overflow=max(overflows))


def _scores(scorer: Scorer, batch: Batch, model: str) -> Scores:
    verdict, futures = scorer.verdict(batch, model), []
    if verdict.futures and model == "retry":
        futures = [*verdict.futures, scorer.alike(scorer.scenario.present).verdict(batch, model)]
    return encode(Scores, verdict.scores, futures=[encode(Scores, each.scores, futures=()) for each in futures])


def _disturb(work: Disturb, context: Context) -> Losses:
    changes = tuple(work.plan.options)
    trials = [*without_each(context.prepared(Scorer), changes, work.lost, work.model, context.checkpoint)]
    trials += under_draws(context.scenario, changes, work.seeds, work.model, context.checkpoint)
    return Losses(losses=[encode(Loss, trial, site="", tier="", servers=None) for trial in trials])


def _assume(plans: Plans, context: Context) -> AssumedScores:
    cases = [
        ScoresUnder(
            assumption=name,
            scores=encode(Scores, it.scores, futures=[encode(Scores, each.scores, futures=()) for each in it.futures]),
            broken=encode_field(ScoresUnder, "broken", [it.broken(plan) for plan in range(len(plans.sizes))]),
        )
        for name, it in under_each(context.scenario, decode(Batch, plans), context.checkpoint)
    ]
    return AssumedScores(plans=plans, cases=cases)


def _scorer(context: Context) -> Scorer:
    """Under the job's assumption, if it has one."""
    scorer, job = context.prepared(Scorer), context.job
    if not job.assumption:
        return scorer
    last = context.cache.get(LastAssumption, job.scenario + job.weights, lambda: LastAssumption(scorer))
    return last.scorer(job.assumption)


def _search(stretch: search_pb2.Stretch, context: Context) -> Found:
    job, aim = context.job, decode(Aim, stretch.aim)
    last = context.cache.get(LastGuides, job.scenario + job.weights, LastGuides)
    guides = last.of((job.assumption, aim), lambda: _varied(_scorer(context), aim))
    scorer, varied = _scorer(context), guides.exact
    if stretch.HasField("bounding"):
        return _bound(scorer, varied, stretch, context)
    if stretch.HasField("annealing"):
        return _anneal(scorer, guides, stretch, context)
    if stretch.HasField("given"):
        plans, tried = unpack(decode(Batch, stretch.given)), len(stretch.given.sizes)
    else:
        share = stretch.enumeration
        plans, tried = best_of_all(
            varied, stretch.aim.best_costs, share.part, share.parts, stretch.keep, context.checkpoint
        )
    return _found(scorer, varied, plans, tried, 0)


def _bound(scorer: Scorer, varied: Scorer, stretch: search_pb2.Stretch, context: Context) -> Found:
    from caretier.queueing.milp.search import bounded_search  # Only this job needs HiGHS.

    starts = unpack(decode(Batch, stretch.bounding.starts))
    bounded = bounded_search(varied, starts, stretch.keep, stretch.bounding.effort, context.checkpoint)
    found = _found(scorer, varied, bounded.plans, bounded.tried, bounded.work)
    # Where no budget would do, nobody asks which plan comes nearest.
    enough = bounded.enough or (bounded.closed and stretch.aim.least_spend)
    found.bound.CopyFrom(encode(search_pb2.Bound, bounded, enough=enough))
    return found


def _found(scorer: Scorer, varied: Scorer, plans: Sequence[Changes], tried: int, work: int) -> Found:
    scores = _scores(scorer, batch := pack(plans), "retry")
    shortfall = scores.violation if varied is scorer else varied.score(batch, "retry").violation.tolist()
    return Found(plans=encode(Plans, batch), scores=scores, shortfall=shortfall, tried=tried, work=work)


def _varied(scorer: Scorer, aim: Aim) -> Scorer:
    return scorer.alike(varied_scenario(scorer.scenario, aim))


def _anneal(scorer: Scorer, guides: Guides, stretch: search_pb2.Stretch, context: Context) -> Found:
    chain, moves, job = stretch.annealing, 0, context.job
    start, cooling = tuple(chain.start.options), Cooling(chain.turns, chain.heat, chain.tolerance, stretch.keep)
    around = tuple(chain.guide.around.options) if chain.guide.HasField("around") else None
    guide = decode(Guide, chain.guide, around=around)
    if stretch.aim.least_spend:
        # Spend alone cannot tell a good site from a bad one. So the start's money is first put to its best use.
        spend = float(scorer.scenario.options.price[list(start)].sum())
        usual = context.cache.get(Guides, job.scenario + job.weights, lambda: Guides(scorer)).scorer(guide.zones)
        (start, *_), moves, _ = anneal(usual, start, cooling, chain.seed + 1, context.checkpoint, spend)
    plans, tried, work = guides.anneal(guide, start, cooling, chain.seed, context.checkpoint, stretch.aim.best_costs)
    found = _found(scorer, guides.exact, plans, tried + moves, work)
    found.guide_error = guides.error(guide, plans)
    if chain.guide.lists_cities and guides.cities:
        found.cities.extend(guides.cities.of_site.tolist())
    return found
