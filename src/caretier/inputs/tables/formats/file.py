"""A file that may hold a table, as bytes, as an archive or as text."""

import io
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from caretier.domain.problems import Caution
from caretier.inputs.tables import limits
from caretier.inputs.tables.reading import Request
from caretier.inputs.tables.text import ZIP_MARK, decode


@dataclass
class File:
    """`warnings` show how its text was read."""

    path: Path
    data: bytes
    request: Request
    warnings: list[Caution] = field(default_factory=list)

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def text(self) -> str:
        request = self.request
        text, _, self.warnings = decode(self.data, request.source, request.encoding_fix, request.reading.encoding)
        return text

    @cached_property
    def archive(self) -> ZipFile:
        return ZipFile(io.BytesIO(self.data))

    @cached_property
    def members(self) -> dict[str, ZipInfo]:
        """By their names in lower case. A file that is no archive has none."""
        members = self.archive.infolist() if self.data.startswith(ZIP_MARK) else []
        self.check_unpacked(sum(member.file_size for member in members))
        return {member.filename.lower().replace("\\", "/"): member for member in members}

    def check_unpacked(self, size: int) -> None:
        if size > limits.MAX_UNPACKED_BYTES:
            fault = f"the file unpacks to over {limits.MAX_UNPACKED_BYTES:,} bytes"
            raise self.request.error("too_large", "", fault, "Save only the table that is needed, as CSV.")
