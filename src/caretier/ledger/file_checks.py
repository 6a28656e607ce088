"""What was found in a scenario's files, as a comment in the run file.

It is no table, since every table follows from the events, and `verify` of any release refuses one that does not.
"""

import duckdb
from google.protobuf import json_format

from caretier.domain.problems import RunError
from caretier.domain.scenario.scenario import Understood
from caretier.v1.optimizer_pb2 import FileChecks
from caretier.wire.file_checks import decode_file_checks, encode_file_checks


def write_file_checks(database: duckdb.DuckDBPyConnection, understood: Understood) -> None:
    # COMMENT takes no parameter. With JSON's own escape for it, the text holds no quotation mark of SQL's.
    text = json_format.MessageToJson(encode_file_checks(understood), indent=None).replace("'", r"\u0027")
    database.execute(f"COMMENT ON TABLE format IS '{text}'")


def read_file_checks(database: duckdb.DuckDBPyConnection) -> Understood:
    found = database.execute("SELECT comment FROM system.main.duckdb_tables() WHERE table_name = 'format'").fetchone()
    try:
        message = json_format.Parse((found and found[0]) or "{}", FileChecks(), ignore_unknown_fields=True)
    except json_format.ParseError:
        raise RunError("the comment on the table format, which holds its warnings, was altered") from None
    return decode_file_checks(message)
