"""Hold `residents` and its stated error against a simulation, and time it."""

import math
import warnings

import numpy as np

import reactive_core as rc
from benchmarks.imitation import simulate
from benchmarks.measure import compare, medians, report, resident_megabytes, timed
from reactive_core.support.work import Budget
from service.settings import Settings
from tests import imitation

CASES, MUTANTS = range(18), 100_000_000

GAMES = (3, 0, 5, 1), (2, -1, 3, 0), (1, -1, 2, 0), (4, -1, 5, 0), (3, 1, 5, 0), (4, 0, 3, 2)
HORIZONS = {}, {"discount": 0.99}, {"rounds": 10}, {"discount": 0.8}, {}


def case(number: int) -> dict:
    rng = np.random.default_rng([38, number])
    asked = {
        "payoffs": GAMES[number % len(GAMES)],
        "noise": float(rng.choice([0, 0.001, 0.01, 0.05])),
        "population_size": int(rng.choice([20, 50, 100, 100])),
        "selection": float(rng.choice([0.1, 0.3, 1, 1, 3])),
    }
    if number % 7 == 6:
        asked |= {"process": "moran", "selection": 0.4}
    return asked | HORIZONS[number % len(HORIZONS)]


def _quietly(**asked: object) -> rc.Residents:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rc.AccuracyWarning)
        return rc.residents(**asked)


def _hold(mutants: str) -> None:
    """A difference may be as large as the stated error plus three of the simulation's own."""
    lines, shares, errors = [], [], []
    for number in CASES:
        asked = case(number) | {"mutants": mutants}
        found, (simulated, own) = _quietly(**asked), simulate(asked, MUTANTS)
        stated = np.array([*found.error.values()])
        shares.append(
            (abs([found.cooperation, found.score] - simulated) / (stated + 3 * own)).max()
        )
        errors.append(stated[0])
        ours, theirs = f"{found.cooperation:.4f} ± {stated[0]:.4f}", f"{simulated[0]:.4f}"
        lines.append(f"{ours}, simulated {theirs} ± {own[0]:.4f}: {case(number)}")
    report(
        f"The cooperation among {mutants} mutants, against simulations of {MUTANTS:,}",
        *lines,
        f"stated errors: median {np.median(errors):.1e}, largest {max(errors):.1e}",
        f"the largest difference is {max(shares):.2f} of what is allowed",
    )
    assert max(shares) <= 1


def reactive() -> None:
    _hold("uniform")


def memory_one() -> None:
    _hold("memory_one")


def speed() -> None:
    """The simulation is to reach a standard error of 1e-3, which is less than we promise."""
    for asked in {}, {"payoffs": (2, -1, 3, 0), "discount": 0.999}:
        (ours,) = medians(lambda asked=asked: rc.residents(**asked), repeats=3)
        needed = MUTANTS * math.pow(simulate(asked, MUTANTS)[1][0] / 1e-3, 2)
        seconds, _ = timed(lambda asked=asked: imitation.simulate(2000, 500, **asked))
        each = seconds / (2000 * 500)
        how = f"{needed:.1e} mutants at {each * 1e6:.2f} µs each, in 2,000 populations side by side"
        compare(f"Reactive mutants, {asked or 'the defaults'}", ours, needed * each, 1000, how)


def limits() -> None:
    for payoffs, target in ((2, -1, 3, 0), 0.03), ((3, 0, 5, 1), 0.08):
        asked = {"mutants": "memory_one", "payoffs": payoffs, "noise": 0.01}
        with Budget(Settings.model_construct().max_work) as budget:
            seconds, found = timed(lambda asked=asked: _quietly(**asked))
        error, peak = found.error["cooperation"], resident_megabytes()
        report(
            f"Memory-one mutants under {payoffs} with noise 0.01",
            f"{found.cooperation:.3f} ± {error:.3f} (target {target}), in {seconds:.1f} s",
            f"{peak:.0f} MB, and {budget.spent / budget.limit:.0%} of the service's max_work",
            met=error <= target and peak < 1000,
        )
    seconds, _ = timed(lambda: _quietly(selection=10))
    report("The finest reactive rule", f"{seconds:.1f} s, {resident_megabytes():.0f} MB")


JOBS = reactive, memory_one, speed, limits
