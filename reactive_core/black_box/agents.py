"""Where release 1.3.0 pickled `Agent`."""

from reactive_core.played.agents import Agent

__all__ = ["Agent"]
