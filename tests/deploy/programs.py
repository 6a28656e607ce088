"""The outside programs that these tests need."""

import shutil
import subprocess
from pathlib import Path

from tests.support.cluster import missing

ROOT = Path(__file__).parents[2]


def find(program):
    return shutil.which(program) or missing(f"{program} is not installed")


def attempt(program, *arguments, **options):
    return subprocess.run([find(program), *map(str, arguments)], capture_output=True, text=True, **options)


def run(program, *arguments, **options):
    done = attempt(program, *arguments, **options)
    assert done.returncode == 0, f"{program} {arguments}\n{done.stdout}\n{done.stderr}"
    return done.stdout
