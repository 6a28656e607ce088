"""The limits that Linux sets on a container."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path


def limits_of(controller: str, version_1: Sequence[str], version_2: str, root: Path) -> Iterator[list[int]]:
    """The numbers in the named files, for this process's control group and each above it that sets a limit."""
    try:
        memberships = [line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return
    for _, controllers, group in memberships:
        if controllers and controller not in controllers.split(","):
            continue
        mount, files = (controller, version_1) if controllers else ("", [version_2])
        # In a container the mount may be the group itself, though the group is named in full.
        for each in (own := Path(group.lstrip("/")), *own.parents):
            folder = root / "sys/fs/cgroup" / mount / each
            with contextlib.suppress(OSError, ValueError):  # No limit is written "max", or -1.
                numbers = [int(word) for name in files for word in (folder / name).read_text().split()]
                if numbers and numbers[0] > 0:
                    yield numbers
