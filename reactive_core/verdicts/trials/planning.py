"""Plan a trial: choose its opponents, and make the random draws of their moves and the noise.

A *trial* is a fixed list of matches by which a player is judged. All its random draws are made
beforehand, so every player meets the same opponents with common random numbers.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reactive_core.means import input_warnings
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.opponents import UNIFORM, Distribution, DistributionLike, as_distribution
from reactive_core.model.sampling import sample_size
from reactive_core.model.strategies.array import StrategyArray, count_states
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.catalog import classics
from reactive_core.played import (
    DEFAULT_REPETITIONS,
    DEFAULT_SAMPLES,
    MATCHES_PER_OPPONENT,
    Scripts,
    check_simulation_size,
    checked_repetitions,
    round_weights,
    sample_opponents,
)
from reactive_core.support import checks, work
from reactive_core.support.arrays import Ints
from reactive_core.support.display import Displayed, View
from reactive_core.support.errors import TooLargeError, refuse
from reactive_core.verdicts import costs
from reactive_core.verdicts.trials import json_form
from reactive_core.verdicts.trials.trial_matches import (
    ROLES,
    Opponent,
    Role,
    Schedule,
    Section,
    trial_view,
)

_MOST_SCRIPTED_MOVES = 2_000_000_000

_Part: TypeAlias = tuple[Section, StrategyArray | None]
"""A section with its opponents as strategies, or None for self-play."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trial(Displayed):
    """A list of matches to play and fill in. docs/programs.md shows how they are played."""

    format: int
    conditions: dict[str, Any]
    """As `report` takes them."""
    rounds: int
    """How many to play in each match."""
    matches: list[dict[str, Any]]
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return trial_view(vars(self))


def trial(
    *,
    samples: int = DEFAULT_SAMPLES,
    repetitions: int = DEFAULT_REPETITIONS,
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
) -> Trial:
    """Return the matches by which a report judges a player, for you to play wherever it runs.

    It needs `rounds` or `discount`. If the player is Python code, just give it to `report`.

    Parameters
    ----------
    samples : int
        How many of `opponents` are drawn, for four matches each. It is rounded up to a power of
        two, and to at least 32.
    repetitions : int
        How many matches are played against each classic, against the player's own copy, and against
        each of the 32 deterministic memory-one strategies. At least 2.
    seed : int
        Seeds the choice of opponents, their moves and the noise.
    payoffs, noise, rounds, discount, opponents : see `reactive_means`

    Returns
    -------
    Trial
        Its `to_dict()` is the form. Add `moves` and `opponent_moves` to each of its `matches`, and
        a `name` to the whole, and give that to `report` as one of its `trials`.

    Examples
    --------
    With one round and no noise, a player that always defects is quickly through:

    >>> import reactive_core as rc
    >>> form = rc.trial(rounds=1, samples=32, repetitions=2).to_dict()
    >>> for match in form["matches"]:
    ...     match["moves"] = "D"
    ...     match["opponent_moves"] = match["plays"][0] if match["plays"] else "D"
    >>> player = rc.report(trials=[form | {"name": "hawk"}], **form["conditions"]).players[0]
    >>> player.evidence, player.opening
    ('played', 0.0)
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    distribution = as_distribution(opponents, "opponents")
    return Trial(
        **json_form.trial_to_json(
            Plan.from_conditions(conditions, distribution, samples, repetitions, seed).drawn()
        ),
        game=conditions.game.kind,
        warnings=input_warnings(conditions, distribution),
    )


class Plan(NamedTuple):
    """A trial's opponents and matches before any move is drawn, which tell its size."""

    conditions: Conditions
    distribution: Distribution
    seed: int
    sections: dict[Role, Section]
    opponents: StrategyArray
    members: Ints
    """(match,): the opponent's index in `opponents`, or -1 for self-play."""

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Plan:
        """Return the plan for a request's fields, with the defaults of `trial` for missing ones."""
        return cls.from_conditions(
            Conditions.from_fields(fields),
            as_distribution(fields.get("opponents"), "opponents"),
            fields.get("samples", DEFAULT_SAMPLES),
            fields.get("repetitions", DEFAULT_REPETITIONS),
            fields.get("seed", 0),
        )

    @classmethod
    def from_conditions(
        cls,
        conditions: Conditions,
        distribution: Distribution,
        samples: int,
        repetitions: int,
        seed: int,
        small: bool = False,
    ) -> Plan:
        """Validate a trial's sizes, and choose its opponents and the matches against each.

        A `small` trial, for players whose moves cost money, has one match for each sampled
        opponent, and leaves out the deterministic memory-one opponents.
        """
        samples, seed = sample_size(samples), checks.whole(seed, "seed", least=0)
        repetitions = checked_repetitions(repetitions)
        fixed: dict[Role, Sequence[Strategy]] = {"classic": classics()}
        if not small:
            fixed["exploiter"] = _exploiters()
        each = 1 if small else MATCHES_PER_OPPONENT
        opponents = sum(map(len, fixed.values())) + 1
        matches = samples * each + repetitions * opponents
        check_simulation_size(matches * len(round_weights(conditions)))
        work.spend(costs.planning_a_trial(matches))

        parts = _sampled_parts(distribution, samples, each, seed)
        parts["self"] = Section([Opponent("its own copy")], repetitions), None
        for role, strategies in fixed.items():
            named = [Opponent(str(strategy.name)) for strategy in strategies]
            parts[role] = Section(named, repetitions), StrategyArray.from_many(strategies)

        sections, arrays, members = {}, list[StrategyArray](), []
        for role in filter(parts.__contains__, ROLES):
            sections[role], array = parts[role]
            if array is None:
                members.append(np.full(repetitions, -1))
            else:
                numbers = sum(map(len, arrays)) + np.arange(len(array))
                members.append(numbers.repeat(sections[role].each))
                arrays.append(array)
        everyone = StrategyArray.joined(arrays)
        return cls(conditions, distribution, seed, sections, everyone, np.concatenate(members))

    @property
    def rounds(self) -> int:
        """The number of rounds that are played in each match."""
        return len(round_weights(self.conditions))

    @property
    def states(self) -> int:
        """The sum of the opponents' numbers of states, over all matches."""
        return int(count_states(self.opponents)[self.members[self.members >= 0]].sum())

    @property
    def seats(self) -> int:
        """How many seats the player fills: one in each match, and a second in self-play."""
        return len(self.members) + self.sections["self"].matches

    def drawn(self) -> Schedule:
        """Draw the opponents' moves and the noise of every match, and return the schedule."""
        if self.states * self.rounds > _MOST_SCRIPTED_MOVES:
            raise TooLargeError(
                "max_samples",
                "the opponents' scripts are too long; take fewer samples, repetitions or rounds, "
                "or opponents with fewer states",
            )
        work.spend(costs.scripting(self.states, len(self.members), self.rounds))
        rng, noise = np.random.default_rng([self.seed, 0]), self.conditions.noise
        scripts = Scripts.drawn(self.opponents, self.members, self.rounds, noise, rng)
        return Schedule(self.conditions, self.distribution, self.sections, scripts)


def _sampled_parts(
    distribution: Distribution, samples: int, each: int, seed: int
) -> dict[Role, _Part]:
    """Sample the opponents for the means and for the fingerprint, and return them by role.

    If the distribution is the uniform one over reactive strategies, one sample serves for both.
    """
    drawn, weights = sample_opponents(distribution, samples, seed)
    if any(group.transitions.branching > 1 for group in drawn.groups):
        raise refuse(
            "an HMM changes its state at random, so it cannot be an opponent in a trial",
            "opponents",
        )
    reactive, _ = sample_opponents(UNIFORM, samples, seed)
    _, p_c, p_d = reactive.groups[0].cooperate.tolist()
    names, unset = [f"sample {i}" for i in range(samples)], [None] * samples

    def part(strategies: StrategyArray, *columns: Sequence[float | None]) -> _Part:
        opponents = list(map(Opponent._make, zip(names, *columns, strict=True)))
        return Section(opponents, each), strategies

    if distribution == UNIFORM:
        return {"means": part(drawn, weights.tolist(), p_c, p_d)}
    return {
        "means": part(drawn, weights.tolist(), unset, unset),
        "fingerprint": part(reactive, unset, p_c, p_d),
    }


def _exploiters() -> list[Automaton]:
    """Return the 32 deterministic memory-one strategies, as automata with a C and a D state."""
    return [
        Automaton(
            name=f"memory-one {first}/{''.join(replies)}",
            cooperate=[int(first == "C"), int(first == "D")],
            next=[[int(reply != first) for reply in replies]] * 2,
        )
        for first, *replies in itertools.product("CD", repeat=5)
    ]
