"""The panel of figures."""

from collections.abc import Callable, Sequence

from nicegui import ui

from caretier.domain.problems import CaretierError, InputError
from caretier.domain.results.figures import Figures
from caretier.domain.wording import counted
from caretier.report.headline import headline
from caretier.report.words import capitalised, printable
from caretier.studio import shell
from caretier.studio.advice import in_the_form
from caretier.studio.blocks import Blocks
from caretier.studio.plan.desk import Desk
from caretier.studio.plan.editor import BrokenPlanError, Sketch
from caretier.studio.plan.figures import DETAILS, Allowance, Glance, Outcome, Standing, schedule_of, small_print
from caretier.studio.plan.mending import offer_mending
from caretier.studio.shell import Fold


class Results:
    """Figures that an edit has overtaken are faded until the new ones come."""

    def __init__(self, desk: Desk, beside_the_method: Sequence[Callable[[Desk], object]]) -> None:
        self._desk = desk
        self._box = ui.element("section").classes("results").props("aria-label=Figures")
        with self._box:
            self._title = shell.heading("").classes("headline")
            self._trouble = ui.element("div")
            with ui.element("div").classes("method"):
                self._method = shell.text("", "note").props("role=status")
                for add in beside_the_method:
                    add(desk)
            with ui.element("div").classes("figures") as self._figures:
                self._cards = Blocks().classes("glance").props("aria-live=polite")
                self._losers = Blocks().classes("losers")
                self._allowances = ui.element("div").classes("allowances")
                self._broken = ui.element("div").classes("broken")
                self._doubts = ui.element("div").classes("doubts checks")
                with ui.element("div"):
                    self._limits = Fold()
                    with ui.element("div").classes("checks"):
                        self._warnings = Fold()
                        Schedule(desk)
                    with ui.element("div").classes("details"):
                        self._details = {title: Fold(is_open=of_today) for title, (_, of_today) in DETAILS.items()}
                self._small_print = shell.text("", "note")
        self._blocks = {title: Blocks().move(fold.body) for title, fold in self._details.items()}
        desk.edited.listen(self._begin)
        desk.glanced.listen(self._show_glance)
        desk.scored.listen(self._show_losers)
        desk.detailed.listen(self._show_details)
        desk.checked.listen(self._show_checks)
        desk.waiting.listen(lambda words: self._say(f"{capitalised(words)}…") if desk.trial is None else None)
        desk.failed.listen(self._show_error)

    def _begin(self, sketch: Sketch) -> None:
        title = headline(sketch.scenario, sketch.plan) if sketch.plan else "Today's network"
        self._title.text = printable(title + ", with no changes yet" * bool(sketch.name and not sketch.plan))
        self._small_print.text = printable(small_print(sketch.scenario.settings))
        self._trouble.clear()
        self._figures.visible = True
        self._say("Working out the figures…")
        self._stage("scoring")

    def _show_glance(self, glance: Glance) -> None:
        self._cards.content = glance.cards
        with self._allowances.clear():
            for allowance in glance.allowances:
                _meter(allowance)
        broken = [each for each in glance.limits if not each.met]
        for box, limits in ((self._broken, broken), (self._limits.body, glance.limits)):
            with box.clear():
                for limit in limits:
                    _limit(limit)
        self._limits.show(f"Limits: {len(broken):,} not met" if broken else "Limits: all are met")
        self._stage("glanced")

    def _show_losers(self, outcome: Outcome) -> None:
        self._losers.content = outcome.losers
        self._say("Figures by formula. Checking them…")
        self._stage("scored")

    def _show_details(self, details: dict[str, str]) -> None:
        for title, fold in self._details.items():
            self._blocks[title].content = details.get(title, "")
            fold.show(title * (title in details))
        self._stage("detailed")

    def _show_checks(self, figures: Figures) -> None:
        """A doubt about the formula stands beside its figures, and the other warnings are folded away."""
        with self._doubts.clear():
            for each in figures.warnings:
                if each.code.startswith("formula_"):
                    shell.text(each.brief, "caution")
                elif each.code == "stand_ins":
                    shell.text("These figures rest on stand-ins or guesses. Finish the scenario under Data.", "caution")
        with self._warnings.body.clear():
            for each in figures.warnings:
                shell.text(in_the_form(each, self._desk.studio.folder), "caution")
        self._warnings.show(counted(len(figures.warnings), "warning") * bool(figures.warnings))
        self._say("Figures by formula")
        self._stage("checked")

    def _show_error(self, error: CaretierError) -> None:
        with self._trouble.clear():
            if isinstance(error, BrokenPlanError):
                offer_mending(self._desk, error)
            else:
                with shell.problem(error):
                    if not isinstance(error, InputError):
                        ui.button("Try again", on_click=self._desk.refresh).props("outline")
        self._title.text = "No figures"
        self._figures.visible = False
        self._say("")
        self._stage("failed")

    def _say(self, words: str) -> None:
        self._method.text = words

    def _stage(self, stage: str) -> None:
        self._box.props(f"data-stage={stage}")


class Schedule:
    """Its years need more width than the panel has, so it opens in a dialog."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        with desk.root, ui.dialog() as self._dialog, ui.card().classes("sheet-of-paper schedule"):
            with ui.element().classes("line"):
                shell.heading("Schedule, by formula")
                shell.named(ui.button(icon="close", on_click=self._dialog.close).props("flat dense"), "Close")
            self._years = Blocks()
        with ui.element("button").classes("opener").on("click", self._dialog.open) as self._opener:
            ui.label("Schedule")
            ui.icon("open_in_full")
        self._opener.visible = False
        desk.edited.listen(lambda _: self._forget())
        desk.failed.listen(lambda _: self._forget())
        desk.checked.listen(self._show)

    def _forget(self) -> None:
        self._dialog.close()
        self._opener.props("disabled")

    def _show(self, figures: Figures) -> None:
        self._years.content = schedule_of(self._desk.trial, figures) if self._desk.trial else ""
        self._opener.props(remove="disabled").visible = bool(self._years.content)


def _meter(allowance: Allowance) -> None:
    with ui.element("div").classes("allowance" if allowance.met else "allowance over"):
        shell.text(allowance.label)
        shell.text(allowance.words)
        ui.element("i").style(f"--share: {allowance.share:.1%}")


def _limit(limit: Standing) -> None:
    with ui.element("div").classes("limit"):
        shell.text(limit.requirement)
        shell.text(limit.words, "good" if limit.met else "bad")
