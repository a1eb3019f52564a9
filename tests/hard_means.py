"""Strategies, conditions and opponents whose means are hard to integrate, from a seed."""

import numpy as np

from reactive_core.means.averages import solved_for
from reactive_core.means.integrated import solvers_against_all
from reactive_core.model import quadrature
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import select
from reactive_core.model.opponents import as_distribution, continuous
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.memory_one import REACTIVE_TRANSITIONS
from tests import generators

CONDITIONS = [
    {"rounds": 200},
    {"rounds": 5000},
    {"rounds": 12},
    {"rounds": 200, "noise": 1e-4},
    {"rounds": 60, "noise": 0.05},
    {"discount": 0.999},
    {"discount": 0.96},
    {"discount": 0.6},
    {"noise": 1e-4},
    {"noise": 0.01},
    {},
]


def nearly_certain(rng, count):
    """Chances that miss 0 or 1 by anything from 1e-9 to 0.1, and a few that do not miss."""
    gaps = 10 ** rng.uniform(-9, -1, count) * (rng.random(count) < 0.8)
    return abs(rng.integers(2, size=count) - gaps).tolist()


def rarely_counting(rng):
    """A reactive strategy that with a small chance turns, for good, into a machine that counts."""
    run, after = int(rng.integers(3, 13)), rng.random(2).tolist()
    following = [[1, 2, 1, 2]] * 3
    following[0] = [1, 2, 3, 3]
    for mood in 0, 1:
        for i in range(run):
            row = [3 + mood * run, 3 + (mood * run + i + 1) % (2 * run)]
            following.append(2 * row[:: 1 - 2 * mood])
    cooperate = [1 - 10 ** rng.uniform(-6, -1), *after, *[1] * run, *[0] * run]
    return {"kind": "automaton", "cooperate": cooperate, "next": following}


FAMILIES = {
    "nearly certain triples": lambda rng: nearly_certain(rng, 3),
    "nearly certain memory one": lambda rng: {
        "kind": "memory_one",
        "p0": nearly_certain(rng, 1)[0],
        "p": nearly_certain(rng, 4),
    },
    "nearly certain automata": lambda rng: (
        generators.automaton(rng, 6) | {"cooperate": nearly_certain(rng, 6)}
    ),
    "random machines": lambda rng: generators.fsm(rng, int(rng.integers(3, 11))),
    "machines that count": lambda rng: generators.counter(int(rng.integers(2, 9))),
    "machines that rarely count": rarely_counting,
    "any kind": generators.strategy,
}


def opponents(rng):
    """Uniform half of the time. Else singular at the edges, narrow, or cut to a trapezoid."""
    shapes = np.round(10 ** rng.uniform(-0.8, 0.8, (2, 2)), 2).tolist()
    spread = np.round(10 ** rng.uniform(-1.5, 0, 2), 3).tolist()
    others = [
        {"kind": "beta", "p_c": shapes[0], "p_d": shapes[1]},
        {"kind": "gaussian", "mean": rng.random(2).round(2).tolist(), "std": spread},
        {"responsiveness": [round(rng.uniform(-0.5, 0.8), 2), 1]},
    ]
    return rng.choice([None, *others], p=[0.5, 0.3, 0.1, 0.1])


def case(number):
    """A family, a strategy, conditions and opponents. Any 77 in a row have every pairing."""
    rng = np.random.default_rng([17, number])
    family = list(FAMILIES)[number % len(FAMILIES)]
    return family, FAMILIES[family](rng), CONDITIONS[number % len(CONDITIONS)], opponents(rng)


def case_with_learning(number):
    family, strategy, conditions, against = case(number)
    return family, strategy, conditions | {"learning": (1, 3, 10, 30, 100)[number % 5]}, against


def by_a_fixed_rule(strategy, conditions, opponents, level):
    """The 17 means by one large rule, on the machine as given, with no refinement."""
    match = {key: value for key, value in conditions.items() if key != "learning"}
    conditions = Conditions(**match).with_learning(conditions.get("learning", 0))
    rule = quadrature.rule(level)
    if (
        conditions.log_weight_by_outcome
    ):  # What lies beyond this reach weighs less than 1e-15, even if it pays best.
        reach = (2 * (conditions.learning_strength + 35)) ** 0.5
        rule = quadrature.normal_rule(quadrature.side(level) + 1, reach)
    selection = select(None, conditions.game)
    (group,) = StrategyArray.from_many([strategy]).groups
    nodes = continuous.nodes(as_distribution(opponents, ""), rule)
    measures = solved_for(selection, conditions)
    solver_for = solvers_against_all(group, REACTIVE_TRANSITIONS, conditions, measures)
    both_openings = {} if group.reactive else {"all_arcs": False}
    values = solver_for(measures, **both_openings).play_each_with_all(
        conditions.moves(group.cooperate), conditions.as_played(nodes.moves)
    )
    weights = nodes.weights.ravel()
    if conditions.log_weight_by_outcome:
        values, weights = values[:-1], weights * values[-1, 0] / (weights @ values[-1, 0])
    return selection.by_name(selection.derive(values @ weights), single=True)
