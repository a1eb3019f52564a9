"""The fixed limits. A question that would pass one raises a `TooLargeError` with its name."""

MAX_ROUNDS = 1_000_000
MAX_RESOLUTION = 1001
MAX_TRAJECTORY = 100_000
MAX_SAMPLES = 2**18
MAX_POPULATION = 1_000_000
MAX_COMPOSITIONS = 6000
"""So many leave no layer with more tightly linked states than `MAX_JOINT_STATES`."""
MAX_TIME = 1_000_000
"""In units of one over the range of the payoffs."""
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
"""By that name."""
