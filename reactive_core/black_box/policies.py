"""Where release 1.3.0 pickled `BlackBox`."""

from reactive_core.played.policies import BlackBox

__all__ = ["BlackBox"]
