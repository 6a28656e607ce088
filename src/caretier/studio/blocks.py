"""The report's blocks within a page of the studio, with the report's own markup and styles."""

from collections.abc import Iterable

from nicegui import ui

from caretier.report.document import PAGE, Block, Drawing, only_in
from caretier.report.render.html.page import fragment


class Blocks(ui.html):
    """Drawings are left out. The templates escape every text. `look` has classes of the report's, such as "first"."""

    def __init__(self, blocks: Iterable[Block] = (), look: str = "") -> None:
        markup = markup_of(blocks)
        super().__init__(f'<div class="{look}">{markup}</div>' if look else markup, sanitize=False)
        self.classes("report")

    def show(self, blocks: Iterable[Block]) -> None:
        self.content = markup_of(blocks)


def markup_of(blocks: Iterable[Block]) -> str:
    return fragment([each for each in only_in(PAGE, blocks) if not isinstance(each, Drawing)])
