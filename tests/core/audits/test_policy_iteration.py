import pytest

from reactive_core.audits import lu_evaluation
from reactive_core.audits.policy_iteration import PolicyIteration
from tests import decisions, exact
from tests.asserts import assert_close
from tests.decisions import DIRECTIONS, FORK, Decisions

CASES = {
    **{f"deterministic {seed}": Decisions.random(seed, 5, certain=1) for seed in range(3)},
    **{f"random moves {seed}": Decisions.random(seed, 5) for seed in range(3)},
    "random steps": Decisions.random(3, fan=2),
    "classes reached by chance": FORK,
    "grudge": Decisions.automaton([1, 0], [[0, 1] * 2, [1] * 4]),
    "a bait before a trap": Decisions.automaton(
        [1, 1, 1, 0], [[1, 3, 0, 2], [1, 0, 2, 1], [0, 1, 3, 0], [3] * 4]
    ),
    "noise": Decisions.random(1, certain=1, noise=0.125),
    "faint noise": Decisions.random(2, certain=1, noise=2.0**-30),
    "long moods": decisions.moody(2, 2.0**-30),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
@pytest.mark.parametrize("discount", [None, 0.75, 1 - 2.0**-30])
def test_no_policy_does_better(case, discount, monkeypatch):
    # The machine as it was given, so that a state lost in its reduction would show too.
    tables, policies = case.tables(), exact.policies(len(case.cooperate))
    points = exact.floats([decisions.point(policy, *tables, discount) for policy in policies])
    process, *reduced = case.both()

    def check():
        iteration = PolicyIteration(process, discount)
        # The second call starts from the policies of the first.
        for directions in DIRECTIONS[:3], DIRECTIONS[3:]:
            got = iteration.best_responses(directions)
            best = (points @ directions.T).max(axis=0)
            assert_close((got.points * directions).sum(axis=1), best, 2e-11)
            (policy,) = got.defects
            want = decisions.point(policy, *reduced, discount)
            assert_close(got.points[0], exact.floats(want), 1e-12)

    check()
    monkeypatch.setattr(
        lu_evaluation, "evaluate_policies", lambda _, policies, __: [None] * len(policies)
    )
    check()
