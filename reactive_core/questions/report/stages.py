"""The stages of training that names count, as `run 2, generation 7` and `epoch_3.pt` do."""

from __future__ import annotations

import re
from typing import NamedTuple

from reactive_core.tables.headings import STAGES

_STAGE = re.compile(
    rf"(?P<run>.*?)[ ,_-]*(?<![a-z])(?P<unit>{'|'.join(STAGES)})"
    r"[ _=-]*(?P<number>\d{1,15})(\.[a-z]+)?",
    re.IGNORECASE,
)


class Stage(NamedTuple):
    run: str
    unit: str
    number: int


def stage_of(name: str | None) -> Stage | None:
    found = name and len(name) <= 200 and _STAGE.fullmatch(name)
    return Stage(found["run"], found["unit"].lower(), int(found["number"])) if found else None


def last_of_each_run(stages: list[Stage | None]) -> list[int]:
    """Their indices."""
    ordered = sorted((stage.number, i, stage.run) for i, stage in enumerate(stages) if stage)
    return sorted({run: i for _, i, run in ordered}.values())
