"""The core beside what people would use otherwise."""

from functools import partial
from typing import Any

import numpy as np

import reactive_core as rc
from benchmarks.measure import compare, medians, peak_megabytes, report, timed
from benchmarks.printed import printed_means


def triples() -> None:
    given = np.random.default_rng(0).random((1_000_000, 3))
    exact = partial(rc.reactive_means, given)
    printed, shortened = (partial(printed_means, given, identities=i) for i in (False, True))
    # The printed formulas lose their digits near r = 0 and p_c = 0.
    sound = (abs(given[:, 1] - given[:, 2]) > 0.05) & (given[:, 1] > 0.05)
    ours = exact()
    gap = max(
        abs(ours[n] - x)[sound].max() for job in (printed, shortened) for n, x in job().items()
    )
    assert gap < 1e-10
    size = sum(values.nbytes for values in ours.values()) / 1e6
    del ours
    seconds, baseline, shorter, floor = medians(
        exact, printed, shortened, partial(np.ones, (17, len(given))), repeats=15
    )
    compare(
        "17 means of a million triples, against the printed formulas",
        seconds,
        baseline,
        1,
        f"with the appendix's identities the baseline takes {shorter:.4g} s: "
        f"{shorter / seconds:.1f} times ours",
        f"only writing the result takes {floor:.4g} s",
        f"peak {peak_megabytes(exact):.0f} MB for a result of {size:.0f} MB; "
        f"baseline {peak_megabytes(printed):.0f} MB",
        f"largest difference where the printed formulas are sound: {gap:.0e}",
    )


def machine() -> None:
    import axelrod as axl

    sample, full = 2000, 40_000

    def exact() -> rc.Means:
        return rc.reactive_means(rc.from_axelrod(axl.EvolvedFSM16Noise05()), rounds=200)

    def simulated() -> list[float]:
        scores, player = [], axl.EvolvedFSM16Noise05()
        for seed, (p0, p_c, p_d) in enumerate(np.random.default_rng(0).random((sample, 3))):
            opening = axl.Action.C if p0 < 0.5 else axl.Action.D
            match = axl.Match(
                (player, axl.MemoryOnePlayer((p_c, p_d, p_c, p_d), opening)), turns=200, seed=seed
            )
            match.play()
            scores.append(match.final_score_per_turn()[0])
        return scores

    means, (seconds, scores) = exact(), timed(simulated)
    error = np.std(scores, ddof=1) / np.sqrt(sample)
    assert abs(np.mean(scores) - means["score"]) < 4 * error
    assert max(means.error.values()) <= 1e-7
    compare(
        "17 means of EvolvedFSM16Noise05 over 200 rounds, against 40,000 Axelrod matches",
        *medians(exact, repeats=15),
        seconds * full / sample,
        1000,
        f"the baseline is {sample:,} matches, timed and scaled by {full // sample}",
        f"score {means['score']:.7f} ± {means.error['score']:.0e}",
        f"sampled {np.mean(scores):.3f} ± {error:.3f}",
        f"peak {peak_megabytes(exact):.0f} MB",
    )


def family_players() -> list[Any]:
    import axelrod as axl

    families = axl.MemoryOnePlayer, axl.LookerUp, axl.Gambler, axl.FSMPlayer, axl.HMMPlayer
    return [
        cls() for cls in axl.all_strategies if any(cls.strategy is f.strategy for f in families)
    ]


def tournament() -> None:
    import axelrod as axl

    players = family_players()
    assert len(players) == 45

    exact = partial(rc.tournament, players, rounds=200)
    seconds, played = timed(
        lambda: axl.Tournament(players, turns=200, seed=0).play(progress_bar=False)
    )
    repetitions = np.array(played.normalised_scores)
    gaps = abs(repetitions.mean(axis=1) - [player.score for player in exact().players])
    errors = repetitions.std(axis=1, ddof=1) / np.sqrt(10)
    assert (gaps < 6 * errors + 1e-3).all()
    (default,) = medians(exact)
    report(
        "The default tournament of 45 Axelrod players over 200 rounds",
        f"{default:.3g} s, {seconds / default:.0f} times faster than axelrod.Tournament",
        f"peak {peak_megabytes(exact):.0f} MB",
    )
    for title, job, target in (
        ("At tolerance 1e-3, a tournament", partial(exact, tolerance=1e-3), 150),
        ("Without the reactive means, a tournament", partial(exact, reactive_means=False), 100),
    ):
        compare(
            f"{title} of 45 Axelrod players over 200 rounds, against axelrod.Tournament",
            *medians(job),
            seconds,
            target,
            f"conversion included; peak {peak_megabytes(job):.0f} MB",
            f"scores differ by {gaps.max():.3f} at most",
            f"Axelrod's standard errors reach {errors.max():.3f}",
        )


def pairs() -> None:
    import quantecon

    own, other = np.random.default_rng(0).random((2, 100_000, 5))
    shares = "pi_cc", "pi_cd", "pi_dc", "pi_dd"
    p, q = own[:, 1:], other[:, [1, 3, 2, 4]]
    matrices = np.stack([p * q, p * (1 - q), (1 - p) * q, (1 - p) * (1 - q)], axis=2)

    def exact() -> rc.Result:
        return rc.pair_metrics(rc.MemoryOneBatch(own), rc.MemoryOneBatch(other), metrics=shares)

    def one_by_one(count: int) -> list[Any]:
        return [
            quantecon.MarkovChain(matrix).stationary_distributions[0] for matrix in matrices[:count]
        ]

    one_by_one(100)
    seconds, theirs = timed(lambda: one_by_one(len(matrices)))
    gap = abs(np.transpose(theirs) - list(exact().values())).max()
    assert gap < 1e-13
    compare(
        "Stationary distributions of 100,000 memory-one pairs, against QuantEcon",
        *medians(exact),
        seconds,
        50,
        f"peak {peak_megabytes(exact):.0f} MB; largest difference {gap:.0e}",
    )


JOBS = triples, machine, tournament, pairs
