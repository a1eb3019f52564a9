"""Cases that `make test` leaves to `make test-system`."""

import pytest


def slow(*values):
    """One case of a parametrized test."""
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_unless(quick, *values):
    return pytest.param(*values) if quick else slow(*values)
