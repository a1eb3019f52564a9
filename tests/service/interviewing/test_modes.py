import numpy as np
import pytest

import reactive_core as rc
from reactive_core.model.conditions import Conditions
from reactive_core.verdicts.trials.planning import Plan as TrialPlan
from service.interviewing.calls import Call, Reply
from service.interviewing.labels import Labels
from service.interviewing.matches import WholeMatches
from service.interviewing.modes import Outcome


@pytest.mark.slow
def test_the_intervals_of_the_small_trial_cover_the_truth():
    chances = {"": 0.9, "CC": 0.95, "CD": 0.2, "DC": 0.7, "DD": 0.4}
    p0, *p = chances.values()
    (exact,) = rc.report(rc.MemoryOne(p0=p0, p=p), rounds=10).players
    rng, covered = np.random.default_rng(0), []
    rest = {"cut_short": False, "logprobs": [], "prompt_tokens": 1, "completion_tokens": 1}
    c, d = (Outcome([], Call(("",), Reply(text=text, **rest)), None) for text in "CD")

    def ask(questions):
        lasts = (q.moves[-1:] + q.opponent_moves[-1:] for q in questions)
        return [c if rng.random() < chances[last] else d for last in lasts]

    for seed in range(100):
        plan = TrialPlan.from_conditions(
            Conditions(rounds=10), rc.Uniform(), 128, 4, seed, small=True
        )
        form = WholeMatches(Labels("C", "D"), None, False, plan).run(ask, "owl")
        (played,) = rc.report(trials=[form], rounds=10).players
        verdicts = played.verdict_intervals
        pairs = [(played.intervals[n], exact.reactive_means[n]) for n in ("score", "cooperation")]
        pairs += [
            (verdicts.self_score, exact.audit.self_score),
            (verdicts.rank_among_classics, exact.standing.rank_among_classics),
            ((verdicts.exploitability[0], np.inf), exact.audit.exploitability),
        ]
        covered.append([low <= truth <= high for (low, high), truth in pairs])
    assert np.mean(covered, axis=0).min() >= 0.89  # Fair intervals fall short in 0.4% of runs.
