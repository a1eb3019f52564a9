"""Where release 1.3.0 pickled `ExactPlayer`."""

from reactive_core.played.axelrod_player import ExactPlayer

__all__ = ["ExactPlayer"]
