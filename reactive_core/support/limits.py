"""The fixed limits on sizes. Exceeding one raises a `TooLargeError` that names it."""

MAX_ROUNDS = 1_000_000
MAX_RESOLUTION = 1001
MAX_TRAJECTORY = 100_000
MAX_SAMPLES = 2**18
MAX_POPULATION = 1_000_000
MAX_COMPOSITIONS = 6000
"""Keeps each connected part of the chain in `populations.takeover` within `MAX_JOINT_STATES`."""
MAX_TIME = 1_000_000
"""The most that the replicator equation's time, multiplied by the payoff range, may be."""
MAX_CANDIDATES = 64
MAX_DEPTH = 12
"""The most that a lookup table's three depths may add up to."""
MAX_STATES = 1024
MAX_JOINT_STATES = 4500
"""The largest dense chain: 162 MB a copy."""

LIMITS = {
    "max_rounds": MAX_ROUNDS,
    "max_resolution": MAX_RESOLUTION,
    "max_trajectory": MAX_TRAJECTORY,
    "max_samples": MAX_SAMPLES,
    "max_population": MAX_POPULATION,
    "max_compositions": MAX_COMPOSITIONS,
    "max_time": MAX_TIME,
    "max_candidates": MAX_CANDIDATES,
    "max_depth": MAX_DEPTH,
    "max_states": MAX_STATES,
    "max_joint_states": MAX_JOINT_STATES,
}
"""Each limit under the name that its `TooLargeError` gives."""
