"""Each widening of an interval, in a case that the interval would cover too seldom without it."""

import numpy as np
import pytest
import scipy

from reactive_core.model.intervals import ratio_margins
from reactive_core.model.sampling import REPLICATES
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.verdicts.comparisons.differences import Difference, membership_margins
from reactive_core.verdicts.comparisons.player_statistics import PlayerStatistics, Samples
from reactive_core.verdicts.trials.margins import Margins

DETERMINISTIC, NOISY, RANDOM = Margins(0, 0, False), Margins(1, 0, False), Margins(0, 0, True)


def _coverage(half_width_for, matches, share):
    """Return the exact coverage of `share`, for matches that are 1 that often and else 0."""
    counts = np.arange(matches + 1)
    half_widths = [half_width_for(1.0 * (np.arange(matches) < count)) for count in counts]
    covers = abs(counts / matches - share) <= np.array(half_widths)
    return scipy.stats.binom.pmf(counts, matches, share) @ covers


@pytest.mark.parametrize("margins", [NOISY, RANDOM], ids=["noise", "coins"])
def test_matches_that_all_agree_may_have_missed_a_rare_one(margins):
    assert margins.at_least(np.zeros(1), 100) >= 0.02  # All 100 miss that 13% of the time.
    assert DETERMINISTIC.at_least(np.zeros(1), 100) == 0


def test_the_rounds_that_a_discounted_match_leaves_out_are_covered():
    # The player cooperates in the ten rounds that are played, and defects ever after.
    truth = (0.5 * 0.5 ** np.arange(10)).sum()
    assert 1 - Margins(0, 0.5**10, False).half_width(np.ones(30)) <= truth


def test_skewed_matches_are_covered_on_average():
    shares = np.linspace(0.01, 0.3, 59)
    assert np.mean([_coverage(NOISY.half_width, 40, share) for share in shares]) >= 0.95


def test_a_few_similar_matches_may_have_missed_every_odd_one():
    rng = np.random.default_rng(0)
    scores = np.where(rng.random((2000, 5)) < 0.08, 1, rng.uniform(0, 0.02, (2000, 5)))
    errors = abs(scores.mean(axis=1) - (0.08 + 0.92 * 0.01))
    assert np.mean(errors <= NOISY.half_width(scores)) >= 0.92


def test_an_odd_match_against_one_opponent_widens_the_intervals_of_the_others():
    rng, shape = np.random.default_rng(0), (500, 40)  # (opponent, match)
    scores = np.where(rng.random(shape) < 0.03, 1, rng.uniform(0, 0.02, shape))
    errors = abs(scores.mean(axis=1) - (0.03 + 0.97 * 0.01))
    assert np.mean(errors <= RANDOM.half_width(scores)) >= 0.92


def _paired_half_widths(means, among_classics):
    """Return those of a mean and of the classics' score, against a player whose values are 0."""

    def player(scale):
        by_replicate = scale * means.reshape(1, REPLICATES, -1).mean(axis=2)
        classics = scale * among_classics
        samples = Samples(b"", by_replicate, classics, 0 * classics, len(means), DETERMINISTIC)
        return PlayerStatistics("played", np.zeros(4), np.zeros((2, 4)), np.zeros((2, 4)), samples)

    return Difference.from_sides([player(1)], [player(0)], False).sampling_error[0, :2]


def test_players_who_agree_in_most_matches_may_differ_in_a_rare_one():
    def half_width(differences):
        return _paired_half_widths(differences.reshape(-1, REPLICATES).T.ravel(), np.zeros(5))[0]

    assert _coverage(half_width, 4 * REPLICATES, 0.02) >= 0.92


def test_players_who_agree_against_every_classic_may_differ_in_a_rare_match():
    def half_width(differences):
        by_repetition = differences.reshape(len(CATALOG), -1).mean(axis=0)
        return _paired_half_widths(np.zeros(REPLICATES), by_repetition)[1]

    assert _coverage(half_width, 5 * len(CATALOG), 0.02) >= 0.92


def test_members_who_tie_but_for_rounding_count_as_tied():
    members = np.array([[0.5], [0.5], [0.5 + 1e-8]])
    if_tied = membership_margins(members.round(6), members.round(6))
    assert membership_margins(members, members) == pytest.approx(if_tied)


def test_many_tiny_clusters_do_not_vouch_for_a_few_large_ones():
    rng, weights = np.random.default_rng(0), np.repeat([1000.0, 1.0], [4, 60])
    covered = []
    for sums in weights * (rng.random((400, len(weights))) < 0.8):
        (below, above), ratio = ratio_margins(sums, weights), sums.sum() / weights.sum()
        covered.append(ratio - below <= 0.8 <= ratio + above)
    assert np.mean(covered) >= 0.92
