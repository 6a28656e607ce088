"""The part of `Understood` that is kept beside a run: what cannot be worked out again from the stored scenario."""

from caretier.domain.checks.catalogue import CHECKED_IN_FILES, CHOSEN_IN_FILES
from caretier.domain.problems import Caution
from caretier.domain.scenario.scenario import Understood
from caretier.v1.optimizer_pb2 import FileChecks

_MOST_WARNINGS, _LONGEST, _LONGEST_CODE = 100, 1000, 50


def encode_file_checks(understood: Understood) -> FileChecks:
    message = FileChecks(checked=understood.checked)
    for each in understood.warnings[:_MOST_WARNINGS]:
        # A file's name need not be valid Unicode.
        message.warnings.add(code=each.code[:_LONGEST_CODE], text=each[:_LONGEST].encode(errors="replace").decode())
    return message


def decode_file_checks(message: FileChecks) -> Understood:
    """No hash covers it, so it may stand in only for the checks that a reader of files makes."""
    checked = [code for code in (*CHECKED_IN_FILES, CHOSEN_IN_FILES) if code in message.checked]
    return Understood(warnings=[Caution(each.code, each.text) for each in message.warnings], checked=checked)
