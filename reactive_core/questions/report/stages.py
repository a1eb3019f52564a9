"""The stages of training that names count, and the runs that they make up."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from reactive_core.tables.headings import STAGES

_UNIT = rf"(?P<unit>{'|'.join(STAGES)})"
_NUMBER = r"(?P<number>\d{1,12}(\.\d{1,3})?[km]|\d{1,15})"
_SPELLINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # seed0_ep200 and step_500_seed_1, but `eps` is an epsilon
        rf"(?<![a-z])(?!eps){_UNIT}s?[ _=-]*{_NUMBER}(?![a-z\d]|\.\d)",
        rf"(?<![a-z\d.]){_NUMBER}[ _-]*{_UNIT}s(?![a-z])",  # ppo_seed0_10000_steps
    )
]
_FILE_ENDING = re.compile(r"\.[a-z][a-z\d]*$", re.IGNORECASE)
_EPOCH = re.compile(r"(?<![a-z])epoch[ _=-]*\d+$", re.IGNORECASE)
_MULTIPLES = {"k": 10**3, "m": 10**6}
_BETWEEN = " ,_-"


class Stage(NamedTuple):
    run: str
    unit: str
    number: int


def stage_of(name: str | None) -> Stage | None:
    """The last stage that the name spells. The rest of the name is the run's."""
    if not name or len(name) > 200:
        return None
    found = next(filter(None, (list(spelling.finditer(name)) for spelling in _SPELLINGS)), None)
    if not found:
        return None
    last = found[-1]
    # In `epoch=3-step=500` the epoch counts the same training over again.
    before = _EPOCH.sub("", name[: last.start()].rstrip(_BETWEEN))
    after = _FILE_ENDING.sub("", name[last.end() :])
    run = (before.rstrip(_BETWEEN) + after).strip(_BETWEEN)
    return Stage(run, last["unit"].lower(), _count(last["number"].lower()))


def _count(text: str) -> int:
    return round(float(text[:-1]) * _MULTIPLES[text[-1]]) if text[-1] in _MULTIPLES else int(text)


class Run(NamedTuple):
    name: str
    players: tuple[int, ...]
    """The indices of its checkpoints, in the order of their stages."""


def runs_of(stages: Sequence[Stage | None]) -> list[Run]:
    """Those that count in the commonest unit. There are none unless one has several stages.

    A stage that comes a second time belongs to a second run of that name.
    """
    units = Counter(stage.unit for stage in stages if stage).most_common(1)
    seen, found = Counter[Stage](), defaultdict(list)
    for i, stage in enumerate(stages):
        if stage and stage.unit == units[0][0]:
            seen[stage] += 1
            found[stage.run, seen[stage]].append((stage.number, i))
    runs = [
        Run(name if nth == 1 else f"{name} ({nth})".strip(), tuple(i for _, i in sorted(numbered)))
        for (name, nth), numbered in found.items()
    ]
    return runs if any(len(run.players) > 1 for run in runs) else []
