"""Find each player's stage of training, and the runs that those stages make up.

A player from a table with a stage column brings its run and stage as data, on its `CheckpointName`.
For any other, they are inferred from the text of its name. Where a run's members or their order are
in doubt, there are no runs.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reactive_core.model.checkpoint_names import Cell, CheckpointName, joined
from reactive_core.model.strategy_columns import STAGES
from reactive_core.support import cell_text, checks, work
from reactive_core.support.errors import refuse
from reactive_core.verdicts import costs

_NUMBER = r"(?P<number>\d{1,30}(?:[.,]\d{1,30})?(?:e[+-]?\d{1,2})?[km]?)"
_MINUS = r"(?P<minus>(?<=[ _=])-)?"
_STAGE_CELL = re.compile(rf"(?P<minus>-)?{_NUMBER}", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[,_' \u00a0\u202f]\d{3}|(?:\.\d{3}){2})(?!\d)")
"""The start of a number that may be written in groups, as 1,000 is. It may as well be 1.000."""
_FILE_ENDING = re.compile(r"\.[a-z][a-z\d]*$", re.IGNORECASE)
_EPOCH = re.compile(r"(?<![a-z])epoch[ _=-]*(\d{1,15})$", re.IGNORECASE)
_OTHER_COLUMNS = re.compile(r", (?!run |seed ).*", re.IGNORECASE)
_RESULT = re.compile(r"(?<![a-z])(loss|acc|reward|score|return)[ _=]*-?[\d.]+", re.IGNORECASE)
_RUN_NUMBER = re.compile(r"(seed|run)[ _=-]*\d+", re.IGNORECASE)
_MULTIPLES = {"k": 10**3, "m": 10**6}
_BETWEEN = " ,_-"
_NAMED_STAGES = {"final", "last", "latest", "best", "end", "init", "initial", "start", "untrained"}
_ANY_RUN = {"model", "policy", "agent", "weights", "checkpoint", "ckpt"}
_WEIGHTS = ".bin", ".zip", ".pt", ".pth", ".ckpt", ".safetensors", ".h5", ".keras", ".pkl", ".onnx"
_LARGEST = 10**18
_LONGEST_NAME = 200
_ADVICE = (
    "name the columns that tell runs apart with --run, and those that order a run with --stage, or "
    "name each player like seed0_step100"
)


class Stage(NamedTuple):
    """A checkpoint's place in training: its run, and a counter such as step 100."""

    run: str
    unit: str
    number: int


class Run(NamedTuple):
    """One training run: its name and its checkpoints."""

    name: str
    players: tuple[int, ...]
    """The indices of its checkpoints, in the order of their stages."""


class Checkpoints(NamedTuple):
    """The training stage of each of a report's players, and the runs that they form."""

    stages: list[Stage | None]
    """For each player."""
    runs: list[Run]
    """There are none unless one has several stages."""
    numbered_by: str | None = None
    """What the stages were ordered by, if their numbers are only their places in that order."""
    warnings: tuple[str, ...] = ()
    is_inferred: bool = False
    """Whether the stages were guessed from names, without a column or the user's `stage`."""


class _Counter(NamedTuple):
    """A unit and its number, such as step 100, from a cell or from within a name."""

    unit: str
    number: Decimal
    text: str
    """From the number to the end of the cell or name."""
    start: int = 0
    end: int = 0
    """Its span in the name, if it was read from there."""


class _Reading(NamedTuple):
    """What one player's columns, or else its name, say about its run and stage."""

    name: str
    run: str
    family: str
    """The run without what may change within one: other counters and columns, and results."""
    counters: tuple[_Counter, ...]
    """Those that make up its stage, the one that counts most first."""
    epoch: int = 0
    """In `epoch=3-step=500`, where it counts the same training over again."""
    is_from_columns: bool = False

    @property
    def unit(self) -> str:
        return " and then ".join(counter.unit for counter in self.counters)

    @property
    def position(self) -> tuple[Decimal, ...]:
        return tuple(counter.number for counter in self.counters)


def read_checkpoints(names: Sequence[str | None], units: Sequence[str] = ()) -> Checkpoints:
    """Return the stages and runs of the players with these names.

    `units` are the columns or words that order a run. By default, that is the last usual unit.
    """
    work.spend(costs.reading_stages(len(names), len(units)))
    readings = {i: found for i, name in enumerate(names) if (found := _read(name or "", units))}
    if units and not readings:
        raise refuse(
            f"no column or name has a number for {' and '.join(map(repr, units))}", "stage"
        )
    by_run = defaultdict(list)
    for i in sorted(readings, key=lambda i: (readings[i].position, readings[i].epoch)):
        by_run[readings[i].run].append(i)
    runs = [Run(run, tuple(by_run[run])) for run in dict.fromkeys(s.run for s in readings.values())]

    others = [name for i, name in enumerate(names) if name and i not in readings]
    if doubt := next(_doubts(readings, runs, others), None):
        warning = f"there is no history of the training, since {doubt}; {_ADVICE}"
        return Checkpoints([None] * len(names), [], warnings=(warning,))

    positions = sorted({each.position for each in readings.values()})
    are_whole = all(not rest and abs(n) < _LARGEST and n % 1 == 0 for n, *rest in positions)
    places = {position: place for place, position in enumerate(positions, 1)}
    stages: list[Stage | None] = [None] * len(names)
    for i, each in readings.items():
        unit, number = (
            (each.unit, each.position[0]) if are_whole else ("checkpoint", places[each.position])
        )
        stages[i] = Stage(each.run, unit, int(number))
    if all(len(run.players) == 1 for run in runs):
        return Checkpoints(stages, [])
    numbered_by = None if are_whole else next(iter(readings.values())).unit
    is_inferred = not units and not all(each.is_from_columns for each in readings.values())
    return Checkpoints(stages, runs, numbered_by, is_inferred=is_inferred)


def find_checkpoints(
    names: Sequence[str | None], stage: str | Sequence[str] | None, history: bool
) -> Checkpoints:
    """Check a report's `stage` and `history`, and return the checkpoints among the names."""
    units = _checked_units(stage)
    if not isinstance(history, bool | np.bool_):
        raise refuse(f"must be True or False, not {checks.shown(history)}", "history")
    if history:
        return read_checkpoints(names, units)
    if units:
        raise refuse("orders a history, which is turned off; give only one of the two", "stage")
    return Checkpoints([None] * len(names), [])


def _checked_units(stage: str | Sequence[str] | None) -> list[str]:
    """Return the `stage` argument as a list of words, and refuse anything else."""
    units = stage.split(",") if isinstance(stage, str) else stage or []
    if not isinstance(units, Sequence) or not all(isinstance(u, str) and u.strip() for u in units):
        raise refuse(f"needs words, as in epoch,step, not {checks.shown(stage)}", "stage")
    return [unit.strip() for unit in units]


def _number(match: re.Match[str]) -> Decimal:
    """Return the value of a match of `_NUMBER`, such as 1500 for `1.5k`."""
    text = match["number"].lower().replace(",", ".")
    number = Decimal(text.rstrip("km")) * _MULTIPLES.get(text[-1], 1)
    return -number if match.groupdict().get("minus") else number


def _counters(name: str, units: Sequence[str]) -> list[_Counter]:
    """Return the counters with these units in a name, written as `step100` or else `100_steps`."""
    unit = rf"(?P<unit>{'|'.join(map(re.escape, units))})"
    patterns = (
        # seed0_ep200 and step_500_seed_1, but `eps` is an epsilon
        rf"(?<![a-z])(?!eps(?![a-z])){unit}s?[ _=-]*?{_MINUS}{_NUMBER}(?![a-z\d]|\.\d(?!\d\d))",
        rf"(?<![a-z\d.]){_NUMBER}[ _-]*{unit}s(?![a-z])",  # ppo_seed0_10000_steps
    )
    matches = (list(re.finditer(pattern, name, re.IGNORECASE)) for pattern in patterns)
    counters = []
    for match in next(filter(None, matches), []):
        rest = name[match.start("number") :]
        counters.append(_Counter(match["unit"].lower(), _number(match), rest, *match.span()))
    return counters


def _without(name: str, counters: Sequence[_Counter]) -> str:
    """Return the name with these counters, and the separators before them, cut out."""
    for counter in sorted(counters, key=lambda counter: -counter.start):
        name = name[: counter.start].rstrip(_BETWEEN) + name[counter.end :]
    return name.strip(_BETWEEN)


def _read(name: str, units: Sequence[str]) -> _Reading | None:
    """Return a player's run and stage, from its columns if it has them, or None if it has none."""
    if len(name) > _LONGEST_NAME:
        return None
    if isinstance(name, CheckpointName) and (cells := _ordering_cells(name, units)):
        counters = [counter for cell in cells if (counter := _cell_counter(cell))]
        if len(counters) == len(cells):
            return _from_columns(name, cells, counters, units)
        if not all(re.search(r"\d", cell.value) for cell in cells):
            return None
        # A cell such as `model_step100.pt` is itself a name that the user wrote.
    return _from_name(name, units)


def _ordering_cells(name: CheckpointName, units: Sequence[str]) -> list[Cell]:
    """Return the cells that order a run, or none if some of the `units` are no stage columns."""
    by_key = {cell_text.key(cell.heading): cell for cell in name.checkpoint.stage}
    if not units:
        usual = [cell for key, cell in by_key.items() if key in STAGES]
        return (usual or list(by_key.values()))[-1:]
    keys = [cell_text.key(unit) for unit in units]
    return [by_key[key] for key in keys] if by_key.keys() >= set(keys) else []


def _cell_counter(cell: Cell) -> _Counter | None:
    """Return the cell as a counter, or None if it holds anything but a number."""
    match = _STAGE_CELL.fullmatch(cell.value)
    return _Counter(cell.heading.lower(), _number(match), match["number"]) if match else None


def _from_columns(
    name: CheckpointName, cells: list[Cell], counters: list[_Counter], units: Sequence[str]
) -> _Reading:
    """Return the reading of a row whose stage is in these `cells`, which hold these `counters`."""
    checkpoint, epoch = name.checkpoint, 0
    unused = [cell for cell in checkpoint.stage if cell not in cells]
    for cell in () if units else tuple(unused):
        if cell.heading.lower() == "epoch" and cell.value.isdecimal():
            epoch = int(cell.value)
            unused.remove(cell)
    # The user's label may hold a result or a counter too, and so change within a run.
    steady = _RESULT.sub("", checkpoint.label)
    label = steady if units else checkpoint.label
    if not units:
        steady = _without(steady, _counters(steady, STAGES))
    return _Reading(
        name,
        run=joined(label, *checkpoint.run, *unused, *checkpoint.others),
        family=joined(steady, *checkpoint.run),
        counters=tuple(counters),
        epoch=epoch,
        is_from_columns=True,
    )


def _from_name(name: str, units: Sequence[str]) -> _Reading | None:
    """Infer a run and a stage from a name such as `seed0_step100`. Return None if it has none."""
    stem = _FILE_ENDING.sub("", name)
    if units:
        chosen = [counter for unit in units for counter in _counters(stem, [unit])[-1:]]
    else:
        chosen = _counters(stem, STAGES)[-1:]
    if len(chosen) < max(len(units), 1):
        return None
    epoch = None if units else _EPOCH.search(stem[: chosen[0].start].rstrip(_BETWEEN))
    dropped = chosen + _counters(stem[: chosen[0].start], ["epoch"])[-1:] if epoch else chosen
    end = max(counter.end for counter in chosen)
    family = _RESULT.sub("", _without(stem[:end] + _OTHER_COLUMNS.sub("", stem[end:]), dropped))
    if not units:
        family = _without(family, _counters(family, STAGES))
    run = _without(stem, dropped)
    if units:  # The user has said what orders the run, so a loss in the name does not.
        run = _RESULT.sub("", run)
    return _Reading(name, run, family, tuple(chosen), int(epoch[1]) if epoch else 0)


def _doubts(readings: dict[int, _Reading], runs: list[Run], others: list[str]) -> Iterator[str]:
    """Yield each reason why the checkpoints cannot safely be grouped into ordered runs.

    `others` are the names in which no stage was found.
    """
    checkpoints = list(readings.values())
    run_words = {frozenset(_words(each.family)) for each in checkpoints} - {frozenset()}
    units = {word for each in checkpoints for word in _words(each.unit)}
    for name in others if checkpoints else ():
        words = _words(_FILE_ENDING.sub("", name))
        is_named_stage = bool(words & _NAMED_STAGES) and words <= _NAMED_STAGES | _ANY_RUN
        lacks_its_number = isinstance(name, CheckpointName) or any(
            re.search(rf"(^|, ){unit}( |,|$)", name.lower()) for unit in units
        )
        is_of_a_run = any(each <= words for each in run_words)
        if is_named_stage or lacks_its_number or is_of_a_run or name.lower().endswith(_WEIGHTS):
            yield f"{name[:80]!r} looks like a checkpoint, but has no number for its stage"
    if len(checkpoints) > 1:
        yield from _doubts_of_numbers(checkpoints)
    if len({each.family for each in checkpoints}) == len(checkpoints):
        return  # No two can be of one run.

    ((usual_unit, _),) = Counter(each.unit for each in checkpoints).most_common(1)
    first_of_family: dict[str, _Reading] = {}
    for each in checkpoints:
        if (first := first_of_family.setdefault(each.family, each)).run != each.run:
            yield f"{first.name!r} and {each.name!r} may be of one run or of two"
        if each.unit != usual_unit:
            yield f"{each.name!r} counts in {each.unit}, and most others in {usual_unit}"
    for run in runs:
        for earlier, later in pairwise(readings[i] for i in run.players):
            if earlier.epoch > later.epoch or (
                earlier.position == later.position and earlier.epoch != later.epoch
            ):
                both = f"{earlier.name!r} and {later.name!r}"
                yield f"epoch and {later.unit} disagree on the order of {both}"
            elif earlier.position == later.position:
                yield f"one run has {earlier.name!r} twice"


def _doubts_of_numbers(checkpoints: list[_Reading]) -> Iterator[str]:
    """Yield a reason for each stage number that can be read in more than one way."""
    counters = [(each.name, counter) for each in checkpoints for counter in each.counters]
    has_hundreds = any(re.match(r"\d{3,}(?![.\d])", counter.text) for _, counter in counters)
    for name, counter in counters:
        # As in 1_000_steps, and in a German 1.000 beside 500.
        is_a_later_group = re.match(r"0\d\d\D", counter.text) and re.search(
            r"(?<![a-z\d])\d{1,3}[_' ]$", name[: counter.start], re.IGNORECASE
        )
        is_dotted = has_hundreds and re.match(r"[1-9]\d{0,2}\.\d{3}(?![\dkme])", counter.text)
        # As in 1_5M, and in 1000_steps_0.
        has_a_rival = re.match(r"\d+_\d+[km]", counter.text, re.IGNORECASE) or (
            re.match(rf"{re.escape(counter.unit)}s", name[counter.start :], re.IGNORECASE)
            and re.search(r"\d[ _-]*$", _RUN_NUMBER.sub("", name[: counter.start]))
        )
        if has_a_rival:
            yield f"either of two numbers in {name!r} may be its stage"
        if _THOUSANDS.match(counter.text) or is_a_later_group or is_dotted:
            yield f"the number in {name!r} can be read in two ways (write a thousand as 1000)"


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", text.lower()))
