"""Offer the iterated game as a Gymnasium environment, and turn a trained policy into a player.

An episode's expected return is the mean score times the expected number of rounds.
"""

from collections.abc import Callable
from typing import Any

from reactive_core.model import Conditions, DistributionLike, PayoffsLike, as_distribution
from reactive_core.played import Agent, Episodes
from reactive_core.support.checks import shown
from reactive_core.support.errors import refuse

try:
    import gymnasium
except ImportError:
    raise ImportError("the environment needs Gymnasium: pip install '.[gym]'") from None

__all__ = ["ReactiveMeansEnv", "as_player"]

_ROUND_ONE = 4


class ReactiveMeansEnv(gymnasium.Env[Any, Any]):
    """An episode is one match, against an opponent that is drawn anew at each reset.

    Action 0 is C and action 1 is D. The observation is the last outcome as played, own move first:
    0 to 3 for CC, CD, DC and DD, or 4 in round one. That is the order "pax". The reward is the
    round's payoff. The episode terminates after the last round, or under `discount` at random.

    Parameters
    ----------
    payoffs, noise, rounds, discount, opponents : see `reactive_core.reactive_means`
        One of `rounds` and `discount` is needed.
    render_mode : None
        Nothing is drawn. It is here for libraries that always pass it.

    Examples
    --------
    `gymnasium.make("service.environment:ReactiveMeans-v0", ...)` takes the same arguments.

    >>> import reactive_core as rc
    >>> from service.environment import ReactiveMeansEnv
    >>> env = ReactiveMeansEnv(rounds=20, opponents=rc.Population(["always_cooperate"]))
    >>> env.reset(seed=0)
    (4, {})
    >>> env.step(1)
    (2, 5.0, False, False, {})
    """

    def __init__(
        self,
        *,
        payoffs: PayoffsLike = "prisoners_dilemma",
        noise: float = 0.0,
        rounds: int | None = None,
        discount: float | None = None,
        opponents: DistributionLike = None,
        render_mode: str | None = None,
    ) -> None:
        conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
        self._episodes = Episodes(conditions, as_distribution(opponents, "opponents"))
        self._payoffs, self._is_over = conditions.game, True
        self.observation_space = gymnasium.spaces.Discrete(5)
        self.action_space = gymnasium.spaces.Discrete(2)
        self.render_mode = render_mode

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[int, dict[str, Any]]:
        """Start a match against a newly drawn opponent, and return observation 4 and no info."""
        super().reset(seed=seed)
        self._episodes.start(self.np_random, reseeded=seed is not None)
        self._is_over = False
        return _ROUND_ONE, {}

    def step(self, action: int) -> tuple[int, float, bool, bool, dict[str, Any]]:
        """Play one round, and return the observation, payoff, terminated, truncated and info.

        An episode is never truncated, and the info is always empty.
        """
        if self._is_over:
            raise gymnasium.error.ResetNeeded("no match is under way; call reset() first")
        if action not in (0, 1):
            raise refuse(f"must be 0 for C or 1 for D, not {shown(action)}", "action")
        outcome, self._is_over = self._episodes.play(bool(action), self.np_random)
        return outcome, self._payoffs[outcome], self._is_over, False, {}


def as_player(act: Callable[[int], Any], name: str | None = None) -> Agent:
    """Return a player that acts by a function from the environment's observation to an action.

    Parameters
    ----------
    act : callable
        It gets 0 to 4, and returns 0 for C or 1 for D. If it returns a tuple, as `predict` in
        stable-baselines3 does, the first item is the action. It must keep no state between calls.
    name : str, optional
        A label for results and errors.

    Returns
    -------
    Agent
        For `report`, `tournament` or `sample_means`. If it tosses no coins, `from_agent` gives its
        exact form.

    Examples
    --------
    This one defects after the opponent's defections, which are the observations 1 and 3:

    >>> import reactive_core as rc
    >>> from service.environment import as_player
    >>> player = as_player(lambda observation: int(observation in (1, 3)), name="copier")
    >>> rc.report(player, rounds=20).players[0].nearest.name
    'tit_for_tat'
    """
    if not callable(act):
        raise refuse(f"{shown(act)} cannot be called; for a model, give its predict", "act")

    def acting(state: None, action: int | None, opponent_action: int) -> tuple[None, Any]:
        answer = act(_ROUND_ONE if action is None else 2 * action + opponent_action)
        return state, answer[0] if isinstance(answer, tuple) else answer

    return Agent(acting, labels=(0, 1), name=name)


gymnasium.register("ReactiveMeans-v0", entry_point=f"{__name__}:ReactiveMeansEnv")
