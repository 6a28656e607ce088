"""What could change the advice, in a board's words. The appendix has every warning as it was given."""

import re
from collections.abc import Callable, Iterable, Iterator

from caretier.domain.calibration.doubts import CODE as CALIBRATION
from caretier.domain.model.bounds import SMALL_GAP
from caretier.domain.model.scope import DECISIONS
from caretier.domain.problems import Caution
from caretier.domain.wording import counted
from caretier.report.bounds import gap_in_words
from caretier.report.document import Blocks, Text
from caretier.report.headline import clipped
from caretier.report.sections.result.assurance.next_unit import price_of_requirement
from caretier.report.sections.result.assurance.sensitivity import what_could_change
from caretier.report.sections.result.subject import Subject
from caretier.report.words import capitalised, listing

# In characters: all that the first page has room for, what a line's ragged end takes, and the longest point.
_ROOM, _RAGGED, _LONGEST = 1150, 30, 330
# The name of a setting, a table, a command or a flag.
_TECHNICAL = re.compile(r"\w_\w|[a-z]\.[a-z]|[`\[]|--[a-z]")
_SHOUTED = re.compile(r"\b[A-Z]{2,}(?: [A-Z]+\b)+")
_IDS = re.compile(r": ['\"].*")
_DECISIONS = {
    "build": "building",
    "upgrade": "upgrading",
    "close": "closing",
    "servers": "changing capacity",
    "timing": "phasing the work",
}
_MISLED = "A detailed simulation disagrees with the quicker sums that were also used, so a better plan may exist."
_TOO_SHORT = "The simulation was too short to be sure of the waits."
_NO_CHOICE = "No change was both allowed and affordable, so this is no evidence that today's network is best."


def _opening(then: str = "") -> Callable[[Caution], str]:
    """The warning's own first sentence, without its list of ids."""
    return lambda warning: f"{_IDS.sub('.', _sentences(warning)[0])} {then}".strip()


def _calibration(warning: Caution) -> str:
    own = next((each for each in _sentences(warning) if not _TECHNICAL.search(each)), "")
    return f"The model's fit to real visits is in doubt. {capitalised(own)}".strip()


def _servers_fixed(warning: Caution) -> str:
    gain = re.search(r"moving (\S+) servers? (between .*? a year)", warning)
    moving = f"Moving {gain[1]} of them {gain[2]}" if gain else "Moving them might do better"
    return f"Staff and beds were taken as fixed. {moving}."


def _assumed(warning: Caution) -> str:
    names = _sentences(Caution("", warning.rpartition("region: ")[2]))[0].rstrip(".").split(", ")
    plain = dict.fromkeys("other values" if _TECHNICAL.search(name) else name for name in names)
    return f"Assumed, and not known for this region: {listing(list(plain))}."


# By a warning's code, the gravest first. Any other warning is about the inputs, and those are counted.
WORDS: dict[str, str | Callable[[Caution], str]] = {
    CALIBRATION: _calibration,
    "other_scenario": "A plan was found under other inputs than these, so it may not suit them.",
    "no_changes": _opening(),
    "same_plan": _opening(),
    "stand_ins": "Some of the inputs are still stand-ins or guesses.",
    "costs_in_hours": "Hours of patients' time were counted as if they were money, so the totals mix the two.",
    "implausible_load": "Demand and capacity are implausibly far apart, so one of them may be wrong.",
    "serves_fewer": "The plan looks cheaper, but it serves fewer people than today.",
    "drives_elsewhere": "The plan looks cheaper, but more patients go elsewhere or stay at home. Its saving rests on"
    " the price put on that.",
    "nothing_to_change": _NO_CHOICE,
    "budget_buys_nothing": _NO_CHOICE,
    "schedule_unfunded": "The plan costs more than all the years release, so it cannot be paid for.",
    "schedule_breaks_limits": "No order of the changes was found that keeps to every limit in every year.",
    "schedule_outgrown": "By the time that the plan is complete, demand has grown so much that it breaks a limit.",
    "better_plan_found": "A further search found a plan that may be better than this one.",
    "breaks_under_assumption": _opening(),
    "loses_under_assumption": _opening(),
    "servers_fixed": _servers_fixed,
    "assumed_values": _assumed,
    "formula_gap": _MISLED,
    "formula_poor_guide": _MISLED,
    "formula_out_of_range": "A detailed simulation disagrees with the quicker sums that gave these figures.",
    "formula_unchecked": "These figures come from quick sums that may not hold here, and were not checked.",
    "clustered_hospitals": "The new hospitals cluster, since distance hardly steers patients here. Other assumptions"
    " may move them all.",
    "near_full_load": _opening("A few more patients would sharply lengthen their waits."),
    "long_trips": _opening("If real patients stay closer, the best sites will differ."),
    "split_waits": _opening(),
    "weak_decay": "Patients are taken to ignore distance. If they do not, the best sites will differ.",
    "dominant_attribute": "One feature of hospitals is taken to outweigh all else in patients' choices.",
    "free_servers": "More staff or beds were taken to cost nothing.",
    "waits_not_met": "Patients would meet other waits than they are taken to expect, and so may choose otherwise.",
    "opening_hours_ignored": "Hospitals were treated as if they never close, so the waits may be wrong.",
    "search_changed": "The search was begun by an earlier version of the program, and finished by this one.",
    "short_simulation": _TOO_SHORT,
    "short_warm_up": _TOO_SHORT,
}
# The other assumptions have sentences of their own, which take the place of these.
_ASSUMPTIONS = ("breaks_under_assumption", "loses_under_assumption")


def in_plain_words(warnings: Iterable[Caution]) -> list[str]:
    """Every warning is put in words or counted."""
    found, order = list(warnings), list(WORDS)
    known = sorted((each for each in found if each.code in WORDS), key=lambda each: order.index(each.code))
    said = [words if isinstance(words := WORDS[each.code], str) else words(each) for each in known]
    if rest := len(found) - len(known):
        said.insert(0, f"The checks of the inputs raised {counted(rest, 'question')}, listed in the appendix.")
    return list(dict.fromkeys(said))


def plain(it: Subject) -> list[str]:
    """The gravest warnings, then what other assumptions show, then the rest."""
    warnings = [each for each in it.warnings if not (it.result.sensitivity and each.code in _ASSUMPTIONS)]
    order = list(WORDS)
    grave = [each for each in warnings if each.code in order[: order.index("assumed_values") + 1]]
    rest, tried = [each for each in warnings if each not in grave], list(what_could_change(it))
    return [
        *in_plain_words(grave),
        *tried[:3],
        *_not_proven(it),
        *_not_open(it),
        *in_plain_words(rest),
        *price_of_requirement(it),
        *tried[3:],
    ]


def panel(it: Subject) -> Blocks:
    said, shown = plain(it), _fitting(it)
    yield from (Text(clipped(each, _LONGEST), "point") for each in said[:shown])
    yield Text("No other assumptions were tried." * (not it.result.sensitivity), "point")
    notes = ["Savings and costs here add cash to what is not cash."] * bool(it.result.sensitivity and it.plan)
    if shown < len(said):
        notes.append(f"See “What could change this advice” below for {counted(len(said) - shown, 'more point')}.")
    yield Text(" ".join(notes + ["The appendix has each warning in full."] * bool(it.warnings)), "note")


def the_rest(it: Subject) -> Blocks:
    """What the first page has no room for. The other assumptions' sentences follow in any case."""
    tried, shown = set(what_could_change(it)), _fitting(it)
    for place, each in enumerate(plain(it)):
        if each not in tried and (place >= shown or len(each) > _LONGEST):
            yield Text(each)


def _fitting(it: Subject) -> int:
    room, said = _ROOM, plain(it)
    for place, each in enumerate(said):
        if (room := room - min(len(each), _LONGEST) - _RAGGED) < 0:
            return place
    return len(said)


def _not_proven(it: Subject) -> Iterator[str]:
    """After enumeration, a gap shows only that simulation chose better than the formula."""
    if it.result.method == "milp" and it.evidence and (gap := it.evidence.gap or 0) > SMALL_GAP:
        yield f"A better plan may exist. Its whole cost, cash or not, could be up to {gap_in_words(gap)} lower."


def _not_open(it: Subject) -> Iterator[str]:
    opened = it.result.decisions
    if opened is not None and (closed := [_DECISIONS[each] for each in DECISIONS if each not in opened]):
        yield f"Not considered, and might do better: {listing(closed)}."


def _sentences(warning: Caution) -> list[str]:
    """No longer in capitals."""
    return re.split(r"(?<=[^\sA-Z]\.) +(?=[A-Z])", _SHOUTED.sub(lambda found: found[0].lower(), warning))
