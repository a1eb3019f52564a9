"""Reports, audits and evolution, each beside the simpler question that it builds on."""

import warnings
from functools import partial

import numpy as np

import reactive_core as rc
from benchmarks.measure import compare, medians, peak_megabytes, report, timed
from service.reporting import page
from tests import generators


def audits() -> None:
    for states, machines, repeats in (16, 20, 3), (256, 3, 1):
        forms = [generators.fsm(np.random.default_rng(seed), states) for seed in range(machines)]
        for conditions in {}, {"rounds": 200}, {"noise": 0.01}:
            times = [
                medians(
                    *(partial(f, form, **conditions) for f in (rc.audit, rc.reactive_means)),
                    repeats=repeats,
                )
                for form in forms
            ]
            audit, means = np.median(times, axis=0)
            report(
                f"The median of {machines} machines of {states} states, {conditions or 'long run'}",
                f"audit {audit:.3g} s, reactive means {means:.3g} s: {audit / means:.2f} times",
                met=None if "noise" in conditions else audit <= means * (1 if states == 16 else 10),
            )


def evolution() -> None:
    players = rc.MemoryOneBatch(np.random.default_rng(0).random((1000, 5)))
    ours, baseline = medians(
        partial(rc.evolution, players), partial(rc.tournament, players, reactive_means=False)
    )
    peaks = [
        peak_megabytes(partial(rc.evolution, players, population_size=n, selection=100 / n))
        for n in (100, 1000)
    ]
    report(
        "Evolution of 1,000 memory-one strategies in a population of 100",
        f"{ours:.3g} s, and their tournament {baseline:.3g} s: {ours / baseline:.2f} times",
        f"{peaks[0]:.0f} MB, and {peaks[1]:.0f} MB in a population of 1,000",
        met=ours <= 2 * baseline,
    )
    seconds, _ = timed(partial(rc.evolution, players, selection=100))
    report("The same at selection 100, in logarithms", f"{seconds:.3g} s")


def moran_process() -> None:
    with warnings.catch_warnings(action="ignore"):
        import axelrod as axl

    kinds = axl.Defector, axl.Cooperator, axl.TitForTat

    def takes_over(seed: int) -> bool:
        process = axl.MoranProcess([kind() for kind in kinds * 4], turns=100, seed=seed)
        process.play()
        return bool(process.winning_strategy_name == "Tit For Tat")

    players = ["alld", "allc", "tft"]
    job = partial(rc.evolution, players, start=[4, 4, 4], process="moran", rounds=100)
    (ours,), exact, sample = medians(job), job().takeover[2], 100
    seconds, wins = timed(lambda: sum(map(takes_over, range(sample))))
    variance = exact * (1 - exact)
    assert abs(wins / sample - exact) < 4 * (variance / sample) ** 0.5
    runs = variance * (1.96 / 0.005) ** 2  # For two decimals, 95 times in 100.
    scaled = f"Axelrod's {runs:,.0f} runs are scaled from {sample}"
    compare("Takeover among 4, 4 and 4 agents", ours, seconds * runs / sample, 1000, scaled)
    for start in [33, 33, 34], [8, 8, 8, 7]:
        seconds, _ = timed(partial(rc.evolution, [*players, "wsls"][: len(start)], start=start))
        report(f"Takeover from {start}", f"{seconds:.3g} s")


def replicator() -> None:
    vectors = np.random.default_rng(0).random((1000, 5))
    for kind, players in ("memory-one", rc.MemoryOneBatch(vectors)), ("reactive", vectors[:, :3]):
        ours, default, bare = medians(
            partial(rc.replicator, players),
            partial(rc.tournament, players),
            partial(rc.tournament, players, reactive_means=False),
        )
        report(
            f"The replicator equation of 1,000 {kind} strategies",
            f"{ours:.3g} s: {ours / default:.2f} times their tournament (target 2)",
            f"{ours / bare:.2f} times their tournament without means",
            met=ours <= 2 * default,
        )


def reports() -> None:
    machines = [generators.fsm(np.random.default_rng(seed), 16) for seed in range(5)]
    for conditions in {}, {"rounds": 200}:
        ours, baseline = medians(
            lambda given=conditions: page(rc.report(machines, **given)),
            partial(rc.tournament, [*machines, *rc.classics()], **conditions),
            repeats=5,
        )
        report(
            f"The page for five 16-state machines, {conditions or 'long run'}",
            f"{ours:.3g} s, and their tournament {baseline:.3g} s: {ours / baseline:.2f} times",
            met=ours < 10 * baseline,
        )


JOBS = reports, audits, evolution, moran_process, replicator
