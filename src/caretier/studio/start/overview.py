"""Beside the forms: the region on a map, what the scenario adds up to, and its warnings."""

from caretier.client import Summary
from caretier.domain.wording import amount, counted
from caretier.studio.advice import in_the_form
from caretier.studio.map.layers import has_map
from caretier.studio.map.region import RegionMap
from caretier.studio.shell import heading, text
from caretier.studio.start.editor import Editor
from caretier.studio.start.look import box
from caretier.studio.start.points import show_points

# The form itself shows these.
_OF_MARKS = ("stand_ins", "assumed_values")


class Overview:
    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        with box("overview", "aside"):
            self._map, self._words = box("panel flush"), box("panel")

    async def draw(self) -> None:
        understood = self._editor.understood
        self._words.clear()
        with self._words:
            self._describe()
        self._map.clear()
        with self._map:
            if understood.scenario and has_map(understood.scenario):
                region = RegionMap()
                region.choose(candidates=self._editor.revision.value("sites", "candidates") != "zones")
                await region.show_plan(understood.scenario, {}, "Today")
            else:
                show_points(understood.tables)

    def _describe(self) -> None:
        editor, folder = self._editor, self._editor.studio.folder
        heading("What was understood", 3)
        if not (summary := editor.summary):
            text(f"It cannot be used yet: {counted(len(editor.understood.problems), 'problem')} to put right.", "bad")
            return
        is_draft = bool(editor.revision.count("supply"))
        text(f"{amount(round(summary.population))} people in {counted(summary.zones, 'zone')}.")
        for name, tier in summary.tiers.items():
            load = (
                f", wanted at {tier.demand / tier.capacity:,.0%} of capacity" if tier.capacity and not is_draft else ""
            )
            text(f"{name}: {counted(tier.hospitals, 'hospital')}{load}.")
        text(f"{counted(summary.candidate_sites, 'place')} to build.")
        for note in editor.studio.notes.get(editor.studio.scenario, ()):
            text(note, "note")
        for warning in _worth_reading(editor, summary, is_draft=is_draft):
            text(in_the_form(warning, folder), "caution")


def _worth_reading(editor: Editor, summary: Summary, *, is_draft: bool) -> list[str]:
    """While demand and capacity are stand-ins, only the warnings about the files mean anything."""
    scenario = editor.understood.scenario
    warnings = scenario.understood.warnings if is_draft and scenario else summary.warnings
    return [each for each in warnings if each.code not in _OF_MARKS]
