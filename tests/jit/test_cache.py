import os
import shutil
import subprocess
import sys
from pathlib import Path

from caretier import queueing
from caretier.jit import cache_folder

CALLER = """
from caretier.jit import kernel
from caretier.queueing.callee import value

@kernel
def call():
    return value()
"""
CALLEE = "from caretier.jit import kernel\n\n@kernel\ndef value():\n    return {}\n"


def call(root, cache):
    code = "from caretier.queueing.caller import call; print(call(), sum(call.stats.cache_hits.values()))"
    variables = os.environ | {"PYTHONPATH": str(root), "CARETIER_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.check_output([sys.executable, "-c", code], env=variables, text=True).split()


def test_an_edit_to_a_function_in_another_file_is_never_served_from_the_cache(tmp_path):
    package = shutil.copytree(Path(queueing.__file__).parent, tmp_path / "caretier" / "queueing")
    (package / "caller.py").write_text(CALLER)
    (package / "callee.py").write_text(CALLEE.format(1))
    assert [call(tmp_path, tmp_path / "cache") for _ in range(2)] == [["1", "0"], ["1", "1"]]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert call(tmp_path, tmp_path / "cache") == ["2", "0"]


def test_without_a_writable_folder_nothing_is_cached(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CARETIER_CACHE", str(tmp_path / "file"))
    assert cache_folder.__wrapped__() is None
