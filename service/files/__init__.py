"""Read strategies and logs from files as people really save them. Nothing is ever unpickled."""

from service.files.matches import read_matches
from service.files.strategies import read_strategies

__all__ = ["read_matches", "read_strategies"]
