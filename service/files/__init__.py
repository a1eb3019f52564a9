"""Read strategies and logs from files as people really save them. Nothing is ever unpickled."""

from service.files.logs import LogOptions, check_each_once, holds_rules, is_log, read_logs
from service.files.saved import with_origins_told
from service.files.strategies import read_strategies

__all__ = [
    "LogOptions",
    "check_each_once",
    "holds_rules",
    "is_log",
    "read_logs",
    "read_strategies",
    "with_origins_told",
]
