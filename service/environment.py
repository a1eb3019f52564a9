"""The Gymnasium environment whose expected return is the mean score times the expected length."""

from typing import Any

from reactive_core.black_box.episodes import Episodes
from reactive_core.checks import shown
from reactive_core.conditions import Conditions
from reactive_core.errors import refuse
from reactive_core.games import Payoffs
from reactive_core.opponents import DistributionLike, as_distribution

try:
    import gymnasium
except ImportError:
    raise ImportError("the environment needs Gymnasium: pip install '.[gym]'") from None

__all__ = ["ReactiveMeansEnv"]

_ROUND_ONE = 4


class ReactiveMeansEnv(gymnasium.Env[Any, Any]):
    """An episode is one match, against an opponent that is drawn anew at each reset.

    Action 0 is C and action 1 is D. The observation is the last outcome as played, own move first:
    0 to 3 for CC, CD, DC and DD, or 4 in round one. That is the order "pax". The reward is the
    round's payoff. The episode terminates after the last round, or under `discount` by chance.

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
        payoffs: Payoffs = "prisoners_dilemma",
        noise: float = 0.0,
        rounds: int | None = None,
        discount: float | None = None,
        opponents: DistributionLike = None,
        render_mode: str | None = None,
    ) -> None:
        conditions = Conditions.of(payoffs, noise, rounds, discount)
        self._episodes = Episodes(conditions, as_distribution(opponents, "opponents"))
        self._payoffs, self._is_over = conditions.game, True
        self.observation_space = gymnasium.spaces.Discrete(5)
        self.action_space = gymnasium.spaces.Discrete(2)
        self.render_mode = render_mode

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[int, dict[str, Any]]:
        super().reset(seed=seed)
        self._episodes.start(self.np_random, reseeded=seed is not None)
        self._is_over = False
        return _ROUND_ONE, {}

    def step(self, action: int) -> tuple[int, float, bool, bool, dict[str, Any]]:
        if self._is_over:
            raise gymnasium.error.ResetNeeded("no match is under way; call reset() first")
        if action not in (0, 1):
            raise refuse(f"must be 0 for C or 1 for D, not {shown(action)}", "action")
        outcome, self._is_over = self._episodes.play(bool(action), self.np_random)
        return outcome, self._payoffs[outcome], self._is_over, False, {}


gymnasium.register("ReactiveMeans-v0", entry_point=f"{__name__}:ReactiveMeansEnv")
