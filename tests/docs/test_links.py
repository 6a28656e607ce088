"""Every link in the docs, and every mention of a page elsewhere, leads to something that exists."""

import re

import pytest

from tests.docs.pages import MANUAL, PAGES, ROOT

# Listed by hand, since an unpacked archive has no git, and a working folder holds environments and runs too.
FOLDERS = (".ci", "benchmarks", "deploy/k8s", "docs", "examples", "proto", "scripts", "services", "src", "tests")
FILES = [
    *(ROOT / name for name in ("README.md", "Dockerfile", "Makefile", "compose.yaml", "pyproject.toml")),
    *(file for name in FOLDERS for file in (ROOT / name).rglob("*") if file.is_file() and file.suffix != ".pyc"),
]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))


def leads_somewhere(link, start):
    name, _, anchor = link.partition("#")
    target = start.parent / name if name else start
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize(
    "page", [file for file in FILES if file.suffix == ".md"], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_links_and_their_anchors_exist(page):
    assert [link for link in links(page) if not leads_somewhere(link, page)] == []


def test_every_page_named_in_the_repository_exists():
    named = {
        (file, name.decode())
        for file in set(FILES) - set(PAGES)
        for name in re.findall(rb"(?<![\w/])docs/[\w/-]+\.md(?:#[\w-]+)?", file.read_bytes())
    }
    assert ROOT / "Dockerfile" in dict(named)
    assert [(file, name) for file, name in named if not leads_somewhere(name, ROOT / "README.md")] == []


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "index.md"
    listed = {index, *(index.parent / link for link in links(index))}
    assert [page for page in MANUAL if page not in listed] == []


def test_the_runbook_says_what_to_do_about_every_alert():
    rules = (ROOT / "deploy/k8s/components/monitoring/alerts.yaml").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(Caretier\w+)` \|", prose(ROOT / "docs/operate/runbook.md"), re.MULTILINE)
    assert sorted(rows) == sorted(re.findall(r"- alert: (\w+)", rules))
