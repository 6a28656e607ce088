"""What an open problem's trials show, in sentences. None claims a difference that noise could have made."""

from collections.abc import Iterator, Mapping, Sequence

from caretier.domain.results.evidence import NEAR_BEST
from caretier.domain.wording import amount, percent
from caretier.report.words import capitalised, listing, rounded_money
from caretier.study.questions import AGEING, EXPECTED, QUESTIONS, Question
from caretier.study.trials import BROKEN, MET, Estimate, OpenProblem, Trial

_FIGURES = {
    "central_share": "the central hospitals' share of patients",
    "central_wait": "the central wait",
    "district_wait": "the district wait",
    "unserved_share": "the unserved share",
    "objective": "the cost",
}
_UNITS = {"central_wait": " h", "district_wait": " h", "objective": " RMB an opening hour"}
_LEAST_KM = 2  # The least move of the added central hospitals that is worth telling.
_COUNTS = {"added_central": "central hospitals", "new_district": "district hospitals"}


def answers(part: str, problem: OpenProblem) -> dict[str, tuple[str, ...]]:
    """By their subject."""
    question = QUESTIONS[part]
    found = _on_ageing(question, problem) if part == AGEING else _on_each_setting(question, problem)
    return {subject: tuple(sentences) for subject, sentences in found.items()}


def shown(key: str, value: float) -> str:
    return percent(value) if key.endswith("share") else f"{value:.3f}" if key.endswith("wait") else amount(value)


def _on_each_setting(question: Question, problem: OpenProblem) -> dict[str, list[str]]:
    return {
        question.settings[name]: [
            _effect(question, problem, name),
            *_replanning(question, problem, name, name),
            *_payments(problem, name),
            *_building_saved(question, problem, name),
        ]
        for name in question.plans
    }


def _on_ageing(question: Question, problem: OpenProblem) -> dict[str, list[str]]:
    futures = [name for name in question.settings if name not in (question.before, EXPECTED)]
    found = {question.settings[name]: [_in_future(question, problem, name)] for name in futures}
    found[question.settings[EXPECTED]] = [_effect(question, problem, EXPECTED)]
    found |= {label: list(_replanning(question, problem, EXPECTED, plan)) for plan, label in question.plans.items()}
    return found | {"The two criteria": [_criteria(question, problem)]}


def _effect(question: Question, problem: OpenProblem, setting: str) -> str:
    """The plan is the same on both sides, so only the simulation has noise."""
    old, new = (problem.trials[each][question.ignoring].figures for each in (question.before, setting))
    moves = [
        f"{words} {'rises' if after.mean > before.mean else 'falls'} from {shown(key, before.mean)} to"
        f" {shown(key, after.mean)}{_UNITS.get(key, '')}"
        for key, words in _FIGURES.items()
        if (before := old[key]) and (after := new[key])
        if abs(after.mean - before.mean) > after.noise_against(before)
        if shown(key, before.mean) != shown(key, after.mean)
    ]
    return f"With {question.kept} kept, {listing(moves) if moves else 'no figure moves by more than the noise'}."


def _replanning(question: Question, problem: OpenProblem, setting: str, plan: str) -> Iterator[str]:
    trials = problem.trials[setting]
    own, kept, again = trials[plan], trials[question.ignoring], trials[question.again]
    if own.limits != MET:
        yield "The search found no plan that surely meets the limits, so there is none to set against it."
        return
    extra, gain = _cost(kept).mean - _cost(own).mean, _gap(question, trials, plan)
    if breaks := kept.limits == again.limits == BROKEN:
        yield f"{capitalised(question.kept)} breaks a limit, by either seed, and the new plan meets them all."
    if gain > 0:
        yield (
            f"Keeping {question.kept} costs {_share(extra, own)} more than the new plan, or {amount(extra)} RMB an"
            " opening hour."
        )
    elif gain < 0:
        yield f"The new plan costs {_share(extra, kept)} more than {question.kept}."
    else:
        yield f"The costs of the new plan and of {question.kept} differ by {_share(extra, own)}, within the noise."
    if breaks or gain > 0:
        yield from _building(question, problem, plan)
        yield _without_the_feature(question, problem, plan)
    else:
        yield "So these runs do not show that the plan should change."


def _gap(question: Question, trials: Mapping[str, Trial], plan: str) -> int:
    """1 if the plan costs less than both that ignore the feature, −1 if more, and 0 if noise could explain it."""
    own, kept, again = (_cost(trials[each]) for each in (plan, question.ignoring, question.again))
    search = max(NEAR_BEST * own.mean, abs(kept.mean - again.mean))
    signs = {_sign(other.mean - own.mean, max(search, own.noise_against(other))) for other in (kept, again)}
    return signs.pop() if len(signs) == 1 else 0


def _building(question: Question, problem: OpenProblem, plan: str) -> Iterator[str]:
    """Plans of one cost differ a little, so each measure has a least change that is worth telling."""
    three = [problem.plans[each] for each in (plan, question.ignoring, question.again)]
    own, kept, steps = three[0], three[1], []
    for key, words in _COUNTS.items():
        counts = [each.layout[key] or 0 for each in three]
        if _shift(counts, max(1, counts[1] / 10)):
            steps.append(f"{counts[0]:g} {words} in place of {counts[1]:g}")
    yield f"The new plan adds {listing(steps) if steps else 'about as many hospitals of each tier'}."
    if _shift([each.spend for each in three], problem.budget_noise):
        yield f"It spends {rounded_money(own.spend)} RMB in place of {rounded_money(kept.spend)}."
    far = [km for each in three if (km := each.layout["dispersion"]) is not None]
    if len(far) == len(three) and (sign := _shift(far, _LEAST_KM)):
        yield (
            f"The central hospitals that it adds lie further {'out' if sign > 0 else 'in'}: a mean of {far[0]:.1f} km"
            f" from the middle of today's, in place of {far[1]:.1f}."
        )
    moves: dict[int, list[str]] = {1: [], -1: [], 0: []}
    for district in sorted({name for each in three for name in each.added_central}):
        added = [each.added_central.get(district, 0) for each in three]
        moves[_shift(added, 2)].append(f"{district} ({added[0]} against {added[1]})")
    if told := [f"{word} in {listing(moves[sign])}" for sign, word in ((1, "more"), (-1, "fewer")) if moves[sign]]:
        yield f"Of central hospitals, it adds {', and '.join(told)}."


def _shift(values: Sequence[float], least: float) -> int:
    """The side on which the first lies of both others, if by more than `least` and by more than they differ."""
    new, one, two = values
    noise = max(abs(one - two), least)
    return _sign(new - one, noise) if abs(new - two) > noise else 0


def _without_the_feature(question: Question, problem: OpenProblem, plan: str) -> str:
    """What the new plan costs if its assumption is wrong. If it wins here too, the first search fell short."""
    trials = problem.trials[question.before]
    own, kept, sign = trials[plan], trials[question.ignoring], _gap(question, trials, plan)
    share = _share(_cost(own).mean - _cost(kept).mean, kept)
    cost = f"{share} {'less' if sign > 0 else 'more'} than" if sign else "the same, within the noise, as"
    if own.limits == BROKEN:
        ending = ", and breaks a limit"
    else:
        ending = ", so some of its gain is only a better search" * (sign > 0 and own.limits == MET)
    return f"{question.otherwise}, it costs {cost} {question.kept}{ending}."


def _payments(problem: OpenProblem, setting: str) -> Iterator[str]:
    if classes := problem.trials[setting][setting].classes:
        paid = [f"{each.attributes['price']:.1f} RMB for {name}" for name, each in classes.items() if each.served]
        yield f"Under the new plan, the mean fee over all visits is {listing(paid)}."


def _building_saved(question: Question, problem: OpenProblem, setting: str) -> Iterator[str]:
    before, after = (problem.least_budgets.get(each) for each in (question.before, setting))
    if before is None or after is None:
        return
    old, new, gap = rounded_money(before), rounded_money(after), rounded_money(abs(before - after), 2)
    start = f"The least budget found to meet the limits by the formula is {new} RMB, against {old} with no fee"
    if sign := _sign(before - after, problem.budget_noise):
        yield f"{start}: the fee {'saves' if sign > 0 else 'adds'} about {gap} of building."
    else:
        yield f"{start}, which is within the search's noise."


def _in_future(question: Question, problem: OpenProblem, future: str) -> str:
    trials = problem.trials[future]
    kept, again = trials[question.ignoring], trials[question.again]
    words = {MET: "meets the limits", BROKEN: "breaks a limit"}
    standing = words.get(kept.limits if kept.limits == again.limits else "", "is on the edge of a limit")
    steps = []
    for plan, label in question.plans.items():
        sign, share = _gap(question, trials, plan), _share(_cost(kept).mean - _cost(trials[plan]).mean, trials[plan])
        cost = f"{share} {'more' if sign > 0 else 'less'} than" if sign else "the same, within the noise, as"
        steps.append(f"{cost} the {label.lower()}")
    return f"{capitalised(question.kept)} {standing}. It costs {listing(steps)}."


def _criteria(question: Question, problem: OpenProblem) -> str:
    """Whether the choice between expected cost and worst regret matters."""
    one, other = question.plans
    differing = []
    for name, trials in problem.trials.items():
        first, second, kept, again = (_cost(trials[each]) for each in (one, other, question.ignoring, question.again))
        noise = max(NEAR_BEST * first.mean, abs(kept.mean - again.mean), first.noise_against(second))
        if sign := _sign(second.mean - first.mean, noise):
            share = _share(second.mean - first.mean, trials[one])
            differing.append(f"{share} {'more' if sign > 0 else 'less'} in “{question.settings[name]}”")
    if not differing:
        return "Their plans cost the same in every setting, within the noise."
    return f"Against the {question.plans[one].lower()}, the other costs {listing(differing)}."


def _cost(trial: Trial) -> Estimate:
    return trial.figures["objective"] or Estimate(trial.formula_objective, float("inf"))


def _sign(gap: float, noise: float) -> int:
    return (gap > noise) - (gap < -noise)


def _share(gap: float, of: Trial) -> str:
    return percent(abs(gap) / whole if (whole := _cost(of).mean) else 0)
