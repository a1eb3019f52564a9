"""A plain simulation of Imhof and Nowak's process, in numba. It uses nothing of the product."""

from typing import NamedTuple

import numba
import numpy as np

_LONG_RUN = 1 - 1e-10
"""A discount that stands for it."""


class Process(NamedTuple):
    memory_one: bool
    payoffs: tuple[float, float, float, float]
    noise: float
    rounds: int
    """0 if the discount holds."""
    discount: float
    size: int
    selection: float
    moran: bool

    @classmethod
    def of(cls, asked: dict) -> "Process":
        """From the arguments of `residents`, whose mutants must be uniform."""
        return cls(
            asked.get("mutants") == "memory_one",
            tuple(map(float, asked.get("payoffs", (3, 0, 5, 1)))),
            float(asked.get("noise", 0)),
            asked.get("rounds", 0),
            float(asked.get("discount", _LONG_RUN)),
            asked.get("population_size", 100),
            float(asked.get("selection", 1)),
            asked.get("process") == "moran",
        )


@numba.njit(error_model="numpy")
def _shares(own, other, process, steps, shares):
    """Fill `shares`, of CC, CD, DC and DD. A strategy is its five chances as played."""
    for row, theirs in enumerate((0, 1, 3, 2, 4)):
        p, q = own[row], other[theirs]
        steps[row, 0], steps[row, 1] = p * q, p * (1 - q)
        steps[row, 2], steps[row, 3] = (1 - p) * q, (1 - p) * (1 - q)
    if process.rounds:
        shares[:] = 0
        for _ in range(process.rounds):
            cc, cd, dc, dd = steps[0, 0], steps[0, 1], steps[0, 2], steps[0, 3]
            for j in range(4):
                shares[j] += steps[0, j] / process.rounds
                steps[0, j] = (
                    cc * steps[1, j] + cd * steps[2, j] + dc * steps[3, j] + dd * steps[4, j]
                )
        return
    # A match that ends starts again. Its outcomes are eliminated one by one, from the last.
    for i in range(4):
        for j in range(4):
            steps[1 + i, j] += (1 - process.discount) * (steps[0, j] - steps[1 + i, j])
    for k in range(3, 0, -1):
        leaving = 0.0
        for j in range(k):
            leaving += steps[1 + k, j]
        for i in range(k):
            steps[1 + i, k] /= leaving
            for j in range(k):
                steps[1 + i, j] += steps[1 + i, k] * steps[1 + k, j]
    shares[0] = 1
    for k in range(1, 4):
        shares[k] = 0
        for i in range(k):
            shares[k] += shares[i] * steps[1 + i, k]
    total = shares[0] + shares[1] + shares[2] + shares[3]
    for k in range(4):
        shares[k] /= total


@numba.njit(error_model="numpy")
def _takes_over(a, b, c, d, process, luck):
    """With the chance 1 / (1 + g1 + g1 g2 + ...). A mutant earns a and b, a resident c and d."""
    size, selection, term, total = process.size, process.selection, 1.0, 1.0
    for k in range(1, size):
        mutant = ((k - 1) * a + (size - k) * b) / (size - 1)
        resident = (k * c + (size - k - 1) * d) / (size - 1)
        if process.moran:
            term *= (1 - selection + selection * resident) / (1 - selection + selection * mutant)
        else:
            term *= np.exp(selection * (resident - mutant))
        total += term
        if total * luck > 1:
            return False
    return True


@numba.njit(error_model="numpy")
def _run(process, batches, mutants, rng):
    """(batch, 2): the residents' cooperation and score, averaged over that many mutants."""
    r, s, t, p = process.payoffs
    resident, mutant, steps, x = np.full(5, 0.5), np.empty(5), np.empty((5, 4)), np.empty(4)
    cooperation, score, means = 0.5, (r + s + t + p) / 4, np.zeros((batches, 2))
    for batch in range(batches):
        for _ in range(mutants):
            for i in range(5):
                drawn = process.noise + (1 - 2 * process.noise) * rng.random()
                mutant[i] = drawn if i < 3 or process.memory_one else mutant[i - 2]
            _shares(mutant, resident, process, steps, x)
            b, c = (
                r * x[0] + s * x[1] + t * x[2] + p * x[3],
                r * x[0] + t * x[1] + s * x[2] + p * x[3],
            )
            _shares(mutant, mutant, process, steps, x)
            a = r * x[0] + s * x[1] + t * x[2] + p * x[3]
            if _takes_over(a, b, c, score, process, rng.random()):
                resident[:], cooperation, score = mutant, x[0] + x[1], a
            means[batch, 0] += cooperation / mutants
            means[batch, 1] += score / mutants
    return means


def simulate(asked: dict, mutants: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The cooperation and the score, and their standard errors from 20 batches after a first."""
    batches = _run(Process.of(asked), 21, mutants // 20, np.random.default_rng(seed))[1:]
    return batches.mean(axis=0), batches.std(axis=0, ddof=1) / np.sqrt(len(batches))
