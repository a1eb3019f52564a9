"""Take black boxes through a trial."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from functools import partial

import numpy as np

from reactive_core import blocks
from reactive_core.arrays import Bools, spans
from reactive_core.black_box.player import Player, executor_for
from reactive_core.black_box.scripts import Scripts
from reactive_core.conditions import Conditions
from reactive_core.errors import within
from reactive_core.questions.sampled import asked_of
from reactive_core.questions.trial.model import Record, Schedule

_MATCHES_AT_A_TIME = 1024
"""The same with or without an executor, so that the result is too."""


def played(
    players: Mapping[int, Player],
    schedule: Schedule,
    seed: int,
    executor: Executor | None,
    progress: blocks.Progress | None,
) -> Iterator[tuple[int, Record]]:
    """The players are by their index among the `strategies`, where their faults are placed."""
    scripts, matches = schedule.scripts, len(schedule.scripts.states)
    for i, player in players.items():
        with within("strategies", i):
            player.screen(scripts.rounds, any_opponent=True)
    parts = [
        partial(_play, scripts.subset(np.arange(matches)[span]), schedule.conditions, [seed, 1, k])
        for k, span in enumerate(spans(matches, _MATCHES_AT_A_TIME))
    ]
    tasks = [blocks.Block(1, i, (part, i, each)) for i, each in players.items() for part in parts]
    executor, pieces = executor_for(players.values(), executor), []
    for i, moves in blocks.run(asked_of, tasks, len(tasks), executor, progress):
        pieces.append(moves)
        if len(pieces) == len(parts):
            yield i, Record(players[i].name, schedule, np.concatenate(pieces, axis=2))
            pieces.clear()


def _play(scripts: Scripts, conditions: Conditions, seed: list[int], player: Player) -> Bools:
    rng = np.random.default_rng(seed)
    return scripts.play(player.mover(scripts.seats, conditions, rng), rng)
