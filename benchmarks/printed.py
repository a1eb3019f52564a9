"""The baseline: the paper's appendix in plain numpy, with shared terms computed once.

The shares other than π_CC come from the appendix's identities, the quicker of its two ways.
"""

import numpy as np

from reactive_core.arrays import Floats


def printed_means(triples: Floats) -> dict[str, Floats]:
    p, q = triples[:, 1], triples[:, 2]
    r = p - q
    r2 = r * r
    r3 = r2 * r
    plus, minus = 1 + r, 1 - r
    up, down, log_p = np.log(plus), np.log(minus), np.log(1 - p)
    logs = (-1 + 2 * q + r) * (plus * up + minus * down)
    c = 0.5 + logs / (2 * r2)
    c_other = (1 - 2 * q) / (2 * r) + logs / (2 * r3)
    a = -2 + 5 * q + 2 * r - 4 * q**2 - 3 * q * r - r2
    b = r * (-2 + 3 * q + r - 2 * q**2 - q * r)
    cc = (2 - q) / (2 * r) + ((a + b) * up + (a - b) * down) / (2 * r3)
    cd, dc, dd = c - cc, c_other - cc, 1 - c - c_other + cc
    cubes = plus**2 * plus * up + minus**2 * minus * down
    return {
        "p_c": p.copy(),
        "p_d": q.copy(),
        "niceness": 1 + (1 - p) / p * log_p,
        "opponent_niceness": (1 - p) * (-log_p - p) / p**2,
        "cooperation": c,
        "opponent_cooperation": c_other,
        "responsiveness": r,
        "reciprocity": p * c_other + (1 - q) * (1 - c_other),
        "opponent_reciprocity": 0.5 + (cubes - 5 * r2) / (6 * r3),
        "score": 3 * cc + 0 * cd + 5 * dc + 1 * dd,
        "opponent_score": 3 * cc + 5 * cd + 0 * dc + 1 * dd,
        "snowdrift_score": 3 * cc + 1 * cd + 5 * dc + 0 * dd,
        "opponent_snowdrift_score": 3 * cc + 5 * cd + 1 * dc + 0 * dd,
        "pi_cc": cc,
        "pi_cd": cd,
        "pi_dc": dc,
        "pi_dd": dd,
    }
