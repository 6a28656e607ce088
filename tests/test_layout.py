"""The source stays readable at a glance, and its imports run one way."""

import graphlib
from collections import Counter, defaultdict

import grimp
import pytest

from tests.deploy.programs import ROOT

PACKAGES = [
    f"caretier.{path.parent.name}"
    for pattern in ("src/caretier/*/__init__.py", "services/*/caretier/*/__init__.py")
    for path in ROOT.glob(pattern)
    if path.parent.name != "v1"
]


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph(*PACKAGES, cache_dir=None)


def test_no_folder_has_more_than_fifteen_modules(graph):
    modules = Counter(each.rpartition(".")[0] for each in graph.modules if not graph.find_children(each))
    assert len(modules) > len(PACKAGES)
    assert {folder: count for folder, count in modules.items() if count > 15} == {}


def test_no_module_imports_itself_through_others(graph):
    """Imports inside functions, and for types alone, count too."""
    imports = {each: graph.find_modules_directly_imported_by(each) for each in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(graph.modules)


def test_the_folders_of_the_readers_import_one_way(graph):
    def folder(module):
        return module if graph.find_children(module) else module.rpartition(".")[0]

    imports = defaultdict(set)
    for module in graph.find_descendants("caretier.inputs.tables"):
        imports[folder(module)] |= set(map(folder, graph.find_modules_directly_imported_by(module))) - {folder(module)}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("caretier.inputs.tables") < order.index("caretier.inputs.tables.formats")
