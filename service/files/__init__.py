"""Read strategies and match logs from files, in the formats in which people save them.

`source` detects a file's format and opens it as JSON, an array or a sheet of text cells. From
there, `strategies` reads strategies and `logs` reads played matches. Nothing is ever unpickled.
"""

from service.files.logs import LogOptions, check_each_once, holds_rules, is_log, read_logs
from service.files.saved import with_origins_told
from service.files.strategies import read_strategy_forms

__all__ = [
    "LogOptions",
    "check_each_once",
    "holds_rules",
    "is_log",
    "read_logs",
    "read_strategy_forms",
    "with_origins_told",
]
