"""--server, and the flags that go with it. They are declared once, and given to every command that takes a server."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from caretier.client import Access


@dataclass(frozen=True)
class Target:
    address: str
    token_file: Path | None
    tls: bool
    ca: Path | None
    cert: Path | None
    key: Path | None
    insecure: bool

    def access(self) -> "Access":
        from caretier.access.files import read_secret
        from caretier.client import Access

        token = read_secret(self.token_file, "--token-file") if self.token_file else os.environ.get("CARETIER_TOKEN")
        return Access(
            token=token or None, tls=self.tls, ca=self.ca, cert=self.cert, key=self.key, insecure=self.insecure
        )


def target_of(
    *,
    server: Annotated[
        str | None,
        Option(metavar="HOST:PORT", envvar="CARETIER_SERVER", help="Use a deployment: its optimizer's address."),
    ] = None,
    token_file: Annotated[
        Path | None,
        Option(metavar="FILE", envvar="CARETIER_TOKEN_FILE", help="Holds your token. Or set CARETIER_TOKEN."),
    ] = None,
    tls: Annotated[bool, Option("--tls", envvar="CARETIER_TLS", help="Use TLS, trusting the public CAs.")] = False,
    ca: Annotated[Path | None, Option(metavar="FILE", envvar="CARETIER_CA", help="Use TLS, trusting this CA.")] = None,
    cert: Annotated[
        Path | None, Option(metavar="FILE", envvar="CARETIER_CERT", help="Your certificate, for mutual TLS.")
    ] = None,
    key: Annotated[Path | None, Option(metavar="FILE", envvar="CARETIER_KEY", help="Its key.")] = None,
    insecure: Annotated[
        bool, Option("--insecure", envvar="CARETIER_INSECURE", help="Send the token to another machine without TLS.")
    ] = False,
) -> Target | None:
    return None if server is None else Target(server, token_file, tls, ca, cert, key, insecure)
