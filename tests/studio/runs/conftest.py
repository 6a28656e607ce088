import pytest

from caretier.studio.folder import Folder
from caretier.studio.runs.archive import Archive


@pytest.fixture
def archive(town_folder, client, server):
    folder = Folder(town_folder)
    return Archive(folder, client, server, folder.root / "scenario.toml")
