import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

from caretier import queueing
from caretier.jit import kernel, units
from caretier.jit.cache import cache_folder, kernel_sources

CALLER = """
from caretier.jit import kernel
from caretier.queueing.callee import value

@kernel
def call():
    return value()
"""
CALLEE = "from caretier.jit import kernel\n\n@kernel\ndef value() -> int:\n    return {}\n"


def call(root, cache):
    code = "from caretier.queueing.caller import call; print(call(), sum(call.dispatcher.stats.cache_hits.values()))"
    variables = os.environ | {"PYTHONPATH": str(root), "CARETIER_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.check_output([sys.executable, "-c", code], env=variables, text=True).split()


def test_an_edit_to_a_function_in_another_file_is_never_served_from_the_cache(tmp_path):
    package = shutil.copytree(Path(queueing.__file__).parent, tmp_path / "caretier" / "queueing")
    (package / "caller.py").write_text(CALLER)
    (package / "callee.py").write_text(CALLEE.format(1))
    assert [call(tmp_path, tmp_path / "cache") for _ in range(2)] == [["1", "0"], ["1", "1"]]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert call(tmp_path, tmp_path / "cache") == ["2", "0"]


def test_a_file_that_is_cut_short_is_compiled_again(tmp_path, monkeypatch):
    def twice(value: int) -> int:
        return 2 * value

    def loads():
        unit = kernel(twice)
        assert unit(2) == 4
        return sum(unit.dispatcher.stats.cache_hits.values())

    monkeypatch.setattr(units, "cache_folder", lambda: tmp_path)
    assert loads() == 0
    for pattern, kept in (("*.nbc", 100), ("*.nbi", 0)):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(file.read_bytes()[:kept])
        assert [loads(), loads()] == [0, 1]


def test_a_unit_that_cannot_be_saved_is_still_used(tmp_path, monkeypatch):
    def twice(value: int) -> int:
        return 2 * value

    monkeypatch.setattr(units, "cache_folder", lambda: tmp_path)
    unit = kernel(twice)
    folder = Path(unit.dispatcher.stats.cache_path)
    (folder / "index.lock").mkdir()
    assert (unit(2), list(folder.glob("*.nb?"))) == (4, [])


def test_without_a_writable_folder_nothing_is_cached(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CARETIER_CACHE", str(tmp_path / "file"))
    assert cache_folder.__wrapped__() is None


def test_everything_that_a_kernel_takes_from_caretier_is_in_a_file_that_is_hashed():
    sources = kernel_sources()
    hashed = {"caretier." + str(path).rpartition("/caretier/")[2][:-3].replace("/", ".") for path in sources}
    # Aliases of NumPy's types; the decorators; and an exception, which a kernel raises by its name.
    hashed |= {"caretier.domain.arrays", "caretier.jit"}
    taken = set()
    for path in sources:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        imports = [
            node for node in tree.body if isinstance(node, ast.ImportFrom) and node.module.startswith("caretier")
        ]
        origin = {name.asname or name.name: (node.module, name.name) for node in imports for name in node.names}
        for node in tree.body:
            is_kernel = any(ast.unparse(each).endswith("kernel") for each in getattr(node, "decorator_list", ()))
            is_layout = "NamedTuple" in map(ast.unparse, getattr(node, "bases", ()))
            if is_kernel or is_layout or isinstance(node, ast.Assign):
                taken |= {
                    origin[each.id]
                    for each in ast.walk(node)
                    if getattr(each, "id", None) in origin and isinstance(each.ctx, ast.Load)
                }
    assert len(taken) > 50
    assert {name for module, name in taken if not {module, f"{module}.{name}"} & hashed} == {"RunError", "Changes"}


def test_messages_and_settings_are_not_hashed():
    assert {path.name for path in kernel_sources() if "domain" in path.parts} == {"layouts.py"}
    assert not [path for path in kernel_sources() if path.parent.name in ("service", "calibration")]
