"""Keeps a scenario's tiers in step with its table of sites, when that is read another way."""

import re
from collections import Counter

import tomlkit

from caretier.client.drafting.preview import table_of
from caretier.client.drafting.revision import Changes, Revision
from caretier.domain import limits
from caretier.domain.scenario.settings import RESERVED_NAMES
from caretier.inputs.draft.template import Described, Findings, tier_lines


def with_tiers_of_sites(revision: Revision) -> Revision:
    """A new tier is drafted. One that no site has is dropped only while it is still as it was drafted."""
    if (table := table_of(revision, "sites")) is None:
        return revision
    known, single = revision.names("tiers"), revision.value("sites", "tier")
    cells = [single] * len(table) if isinstance(single, str) else table.names("tier", known)
    spellings: dict[str, str] = {}
    counts = Counter(spellings.setdefault(" ".join(cell.casefold().split()), cell) for cell in cells if cell)
    new = [name for name in counts if name not in (*known, *RESERVED_NAMES) and name.isprintable()]
    if not 0 < len(counts) <= limits.MAX_TIERS:
        return revision
    idle = [name for name in known if name not in counts and revision.mark("tiers", name, "build_cost") == "supply"]
    text = _with_blocks(revision.text, [_block(revision, name, counts) for name in new])
    for name in idle:
        heading = re.escape(f"[tiers.{tomlkit.key(name).as_string()}]")
        text = re.sub(rf"^{heading}.*\n(?:[^\[\n].*\n)*\n?", "", text, flags=re.MULTILINE)
    constants: Changes = {
        ("classes", members, "utility", name): None for members in revision.names("classes") for name in idle
    }
    return revision.with_text(revision.with_text(text).text_with(constants))


def _block(revision: Revision, name: str, counts: Counter[str]) -> str:
    unread = Described("")
    travel = unread if revision.value("travel", "file") else None
    found = Findings("", unread, unread, travel, roads=revision.value("travel", "roads"), tiers=dict(counts))
    return "\n".join(tier_lines(name, found)) + "\n\n"


def _with_blocks(text: str, blocks: list[str]) -> str:
    """Before the classes, where a draft's tiers end."""
    if found := re.search(r"^\[classes\b", text, re.MULTILINE):
        return text[: found.start()] + "".join(blocks) + text[found.start() :]
    return "".join([text, "\n" * bool(blocks), *blocks])
