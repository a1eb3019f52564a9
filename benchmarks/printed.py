"""The baselines: the paper's appendix in plain numpy. Each logarithm and power is taken once."""

import numpy as np

from reactive_core.support.arrays import Floats


def printed_means(triples: Floats, *, identities: bool) -> dict[str, Floats]:
    """Every mean by its printed formula, or with `identities` four of them from the others."""
    p, q = triples[:, 1], triples[:, 2]
    r = p - q
    r2, q2, qr = r * r, q * q, q * r
    twice_r, twice_r3 = 2 * r, 2 * r2 * r
    plus, minus, k = 1 + r, 1 - r, -1 + 2 * q + r
    up, down, log_p = np.log(plus), np.log(minus), np.log(1 - p)
    logs = k * (plus * up + minus * down)

    def share(first: Floats, a: Floats, b: Floats) -> Floats:
        rb = r * b
        return first + ((a + rb) * up + (a - rb) * down) / twice_r3

    c = 0.5 + logs / (2 * r2)
    c_other = (1 - 2 * q) / twice_r + logs / twice_r3
    cc = share(
        (2 - q) / twice_r, -2 + 5 * q + twice_r - 4 * q2 - 3 * qr - r2, -2 + 3 * q + r - 2 * q2 - qr
    )
    if identities:
        t = p * c_other + (1 - q) * (1 - c_other)
        cd, dc, dd = c - cc, c_other - cc, 1 - c - c_other + cc
    else:
        t = 1.5 + (-1 + 4 * q - 4 * q2 - 4 * qr) / twice_r + k * logs / twice_r3
        cd = share(
            0.5 - (2 - q) / twice_r,
            2 - 5 * q - 3 * r + 4 * q2 + 5 * qr + 2 * r2,
            2 - 3 * q - twice_r + 2 * q2 + 3 * qr + r2,
        )
        dc = share(-(1 + q) / twice_r, 1 - 3 * q - r + 4 * q2 + 3 * qr + r2, 1 - q + 2 * q2 + qr)
        dd = share(
            0.5 + (1 + q) / twice_r,
            -1 + 3 * q + twice_r - 4 * q2 - 5 * qr - 2 * r2,
            -1 + q + r - 2 * q2 - 3 * qr - r2,
        )
    cubes = plus**2 * plus * up + minus**2 * minus * down
    return {
        "p_c": p.copy(),
        "p_d": q.copy(),
        "niceness": 1 + (1 - p) / p * log_p,
        "opponent_niceness": (1 - p) * (-log_p - p) / p**2,
        "cooperation": c,
        "opponent_cooperation": c_other,
        "responsiveness": r,
        "reciprocity": t,
        "opponent_reciprocity": 0.5 + (cubes - 5 * r2) / (3 * twice_r3),
        "score": 3 * cc + 0 * cd + 5 * dc + 1 * dd,
        "opponent_score": 3 * cc + 5 * cd + 0 * dc + 1 * dd,
        "snowdrift_score": 3 * cc + 1 * cd + 5 * dc + 0 * dd,
        "opponent_snowdrift_score": 3 * cc + 5 * cd + 1 * dc + 0 * dd,
        "pi_cc": cc,
        "pi_cd": cd,
        "pi_dc": dc,
        "pi_dd": dd,
    }
