"""The examples in the README and the docs are run as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from caretier.domain import settings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL))
    ]


def shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


def shape(text):
    """Another kind of processor may find another plan, so figures and layout are left out."""
    return re.sub(r"[\d.,]*\d|[\s─]", "", text)


def test_the_readme_shows_what_the_demo_prints():
    excerpt = blocks("text")[0].values[0]
    printed = shell("caretier demo")
    assert shape(excerpt[excerpt.index("This spends") :]) in shape(printed)
    assert "reconstructed" in printed


@pytest.mark.parametrize("block", blocks("console"))
def test_commands_run(block):
    outputs = [shell(line.removeprefix("$ ")) for line in block.splitlines() if line.startswith("$ ")]
    assert any(outputs)


@pytest.mark.parametrize("block", blocks("python"))
def test_python_runs(block, capsys):
    exec(block, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("block", blocks("sql"))
def test_sql_answers(block, town_run):
    with duckdb.connect(town_run.run, read_only=True) as database:
        assert database.execute(block).fetchall()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_key_is_documented():
    page = (ROOT / "docs" / "scenario.md").read_text()
    keys = {key for model in settings.Section.__subclasses__() for key in model.model_fields}
    assert [key for key in keys if not re.search(rf"[`\[ ]{key}[`\].]", page)] == []
