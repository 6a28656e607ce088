"""One end's files for TLS. They are checked here, since gRPC would say only that it failed."""

import ssl
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, NoReturn

from caretier.access.files import read_private
from caretier.domain.problems import InputError, Problem


class Pems(NamedTuple):
    ca: bytes | None
    cert: bytes | None
    key: bytes | None


@dataclass(frozen=True)
class TlsFiles:
    """`ca` vouches for the other end. `options` are what the user calls the three files."""

    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None
    options: tuple[str, str, str] = ("--ca", "--cert", "--key")

    def __post_init__(self) -> None:
        if bool(self.cert) != bool(self.key):
            given, lacking = self.options[1:] if self.cert else self.options[:0:-1]
            fault = f"{lacking} is not given"
            fix = "Give both a certificate and its key."
            raise InputError(Problem(given, "", fault, fix, "missing_value"))

    def __bool__(self) -> bool:
        return bool(self.ca or self.cert)

    def read(self) -> Pems:
        return self.load_into(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))

    def load_into(self, context: ssl.SSLContext) -> Pems:
        paths = zip((self.ca, self.cert, self.key), self.options, strict=True)
        pems = Pems(*(read_private(path, option).encode() if path else None for path, option in paths))
        if pems.cert is not None:
            _trust(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), pems.cert, self.options[1], self.cert)
        if pems.ca is not None:
            _trust(context, pems.ca, self.options[0], self.ca)
        if self.cert:
            try:
                context.load_cert_chain(self.cert, self.key, self._refuse_passphrase)
            except OSError as error:
                mismatch = "MISMATCH" in str(error) or "NO_CERTIFICATE_ASSIGNED" in str(error)
                fault = f"this is not the key of {self.cert}" if mismatch else "it holds no private key in PEM form"
                fix = "Name the certificate's own key, in a plain text file."
                raise InputError(Problem(self.options[2], str(self.key), fault, fix, "invalid_certificate")) from None
        return pems

    def expiry(self) -> datetime:
        """Of the certificate as it is now on the disk."""
        from cryptography import x509

        return x509.load_pem_x509_certificate(self.read().cert or b"").not_valid_after_utc

    def _refuse_passphrase(self) -> NoReturn:
        fix = "Name a copy without one: openssl pkey -in KEY -out COPY."
        fault = "the key has a passphrase"
        raise InputError(Problem(self.options[2], str(self.key), fault, fix, "invalid_certificate"))


def _trust(context: ssl.SSLContext, pem: bytes, option: str, path: Path | None) -> None:
    try:
        context.load_verify_locations(cadata=pem.decode("ascii", errors="ignore"))
    except (ssl.SSLError, ValueError):
        fix = "Name a file with a line -----BEGIN CERTIFICATE-----."
        fault = "it holds no certificate in PEM form"
        raise InputError(Problem(option, str(path), fault, fix, "invalid_certificate")) from None
