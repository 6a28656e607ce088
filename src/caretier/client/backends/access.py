"""How a client proves itself to a deployment, and knows that it is the right one."""

from dataclasses import dataclass, field

from caretier.client.arguments import StrPath


@dataclass(frozen=True, kw_only=True)
class Access:
    """`tls` trusts the public CAs, and `ca` only those in its file. `cert` and `key` are for mutual TLS.

    A token goes to another machine only over TLS, unless `insecure` is set.
    """

    token: str | None = field(default=None, repr=False)
    tls: bool = False
    ca: StrPath | None = None
    cert: StrPath | None = None
    key: StrPath | None = None
    insecure: bool = False

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca or self.cert or self.key)
