"""The place on a page where files are dropped or chosen."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from nicegui import events, ui

from caretier.client.drafting.files import ending_of, is_named_by_scenarios
from caretier.domain.problems import CaretierError, refuse
from caretier.studio.folder import Folder
from caretier.studio.shell import notified
from caretier.studio.start.uploads import Offered, check_room, refusal_of


class Drop(ui.element, component="drop.js"):
    """`take` gets the files that a scenario could name. A `small` one is only a button."""

    def __init__(
        self, folder: Folder, words: str, label: str, take: Callable[[list[Path]], Awaitable[None]], small: bool = False
    ) -> None:
        super().__init__()
        self._folder, self._take = folder, take
        self.props.update(words=words, label=label, small=small)
        self.on("offered", self._accept)
        self.on("received", self._received)

    def _accept(self, event: events.GenericEventArguments) -> None:
        files = [Offered(*each) for each in event.args["files"]]
        # A shapefile comes with indexes and notes that nothing needs.
        stems = tuple(each.name[:-3] for each in files if ending_of(each.name) == ".shp")
        refusals = {index: refusal_of(it) for index, it in enumerate(files)}
        with notified():
            check_room(self._folder, [files[index] for index, refusal in refusals.items() if not refusal])
            if accepted := [index for index, refusal in refusals.items() if not refusal]:
                self.run_method("send", accepted)
            refuse(it for it in refusals.values() if it and (ending_of(it.source) or not it.source.startswith(stems)))

    async def _received(self, event: events.GenericEventArguments) -> None:
        with self.client.content, notified():  # Taking the files may redraw this element away.
            if "files" not in event.args:
                raise CaretierError(event.args.get("error", "The files were refused."))
            await self._take(list(filter(is_named_by_scenarios, map(self._folder.path, event.args["files"]))))
