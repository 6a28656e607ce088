"""How a client proves itself to a deployment, and knows that it is the right one."""

import os
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Access:
    """`tls` trusts the public CAs, and `ca` only those in its file. `cert` and `key` are for mutual TLS.

    A token goes to another machine only over TLS, unless `insecure` is set.
    """

    token: str | None = field(default=None, repr=False)
    tls: bool = False
    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None
    insecure: bool = False

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca or self.cert or self.key)
