"""The command that serves the web app."""

import contextlib
import json
import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from caretier.cli.session import Working


def studio(
    session: Working,
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Holds the scenario, its plans and its runs.")] = Path(),
    port: Annotated[int | None, Option(metavar="N", help="Default: a free one.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Plan on a map, in the browser."""

    def ready(url: str) -> None:
        plain = f"The studio is at {url}\nKeep this window open while you use it. Ctrl-C stops it."
        print(json.dumps({"url": url}) if session.as_json else plain, flush=True)

    from caretier.studio.folder import Folder
    from caretier.studio.server import serve
    from caretier.studio.studio import Studio

    with contextlib.suppress(KeyboardInterrupt):
        serve(Studio(Folder(folder), session.client, session.server), port, browser=not no_browser, ready=ready)
    session.opened.close()
    sys.stderr.flush()
    os._exit(0)  # Every file is closed by now. A thread that is still inside a kernel is not waited for.
