"""Name the checkpoints of a training run after the columns of their table.

A *checkpoint* is a strategy that was saved during training. Its *run* says which training it came
from, such as `seed 2`, and its *stage* says when, such as `epoch 7`. The name keeps both as data.
"""

from __future__ import annotations

from typing import NamedTuple


class Cell(NamedTuple):
    """A row's value in one column, with that column's heading."""

    heading: str
    value: str

    def __str__(self) -> str:
        return f"{self.heading} {self.value}"


class Checkpoint(NamedTuple):
    """The cells of a row that say to which training run and stage it belongs."""

    label: str
    """The name that the user gave the row. It may be empty."""
    run: tuple[Cell, ...]
    stage: tuple[Cell, ...]
    others: tuple[Cell, ...] = ()
    """Further cells that may tell runs apart."""


class CheckpointName(str):
    """A name such as `run 2, generation 7` that also carries the `checkpoint` it was made from.

    A name is the one thing that strategies and logs both take from a reader to a report, so the
    data travel on it. A player that is renamed, or written as JSON, has a plain name again.
    """

    checkpoint: Checkpoint


def checkpoint_name(checkpoint: Checkpoint) -> str:
    """Return a row's name, which is a `CheckpointName` if its table has a column for the stage."""
    if not checkpoint.stage:
        return joined(*checkpoint.run, checkpoint.label, *checkpoint.others)
    name = CheckpointName(
        joined(checkpoint.label, *checkpoint.run, *checkpoint.stage, *checkpoint.others)
    )
    name.checkpoint = checkpoint
    return name


def joined(*parts: Cell | str) -> str:
    """Return the parts of a name that are not empty, with commas between them."""
    return ", ".join(str(part) for part in parts if part)
