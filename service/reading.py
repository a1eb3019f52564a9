"""Read logs and strategies from files and data frames, as the commands do."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import reactive_core as rc
from reactive_core.model import CheckpointOptions, StrategyArray
from reactive_core.support.checks import shown
from reactive_core.support.errors import refuse, restated
from service import files
from service.files import dataframes
from service.files.logs.log_options import Equations, Unreadable, Values
from service.files.sheets import LOCAL, Source, in_file, placed_in_file

__all__ = ["read_log", "read_strategies"]


def read_log(
    source: Any,
    *,
    cooperate: Values = None,
    defect: Values = None,
    unreadable: Unreadable | None = None,
    columns: Equations = None,
    player: str | int | None = None,
    by: Values = None,
    rows: Equations = None,
    where: Equations = None,
) -> dict[str, list[dict[str, Any]]]:
    """Read logs of play from files or data frames, and return each player's matches.

    Whatever was assumed or skipped is reported as a `UserWarning`.

    Parameters
    ----------
    source : path, list of paths, or data frame
        A frame is read as a file with its headings would be. Messages count its rows from 1.
    cooperate, defect : str, or list of str
        The labels of the moves, unless they are C and D or those words.
    unreadable : {"refuse", "cut"}
        With "cut", a match ends before the first round with a missing or unknown move.
    columns : str or dict
        The roles that the headings do not show, as in `{"move": "choice"}` or `"move=choice"`.
    player : str
        Only this player. A pattern with `*` pools all whose names match.
    by : str, or list of str
        Pools the players within each value of these columns.
    rows, where : str, list of str, or dict
        Conditions such as `"round<=10"` or `{"game": "PD"}`. `rows` keeps single rows, before
        anything else is read, and `where` keeps whole matches.

    Returns
    -------
    dict
        From each name to its matches, as `report(logs=...)` and `estimate_players` take it. A
        player that the log does not name is under "". Where `by` or a pattern pools players, each
        match names its `subject`.

    Examples
    --------
    >>> import pandas as pd
    >>> from service.reading import read_log
    >>> frame = pd.DataFrame({"round": [1, 2], "move": ["C", "D"], "opponent_move": ["D", "D"]})
    >>> read_log(frame.assign(match=1, player="owl"))
    {'owl': [{'moves': 'CD', 'opponent_moves': 'DD'}]}
    """
    options = files.LogOptions.from_keywords(
        cooperate=cooperate,
        defect=defect,
        unreadable=unreadable,
        columns=columns,
        player=player,
        by=by,
        rows=rows,
        where=where,
    )
    sources = _listed(source)
    files.check_each_once(each for each in sources if isinstance(each, Path))
    log = files.with_origins_told(files.read_logs(_opened(sources), LOCAL, options))
    for note in log["warnings"]:
        warnings.warn(note, stacklevel=2)
    return {each["name"]: each["matches"] or each["counts"] for each in log["players"]}


def read_strategies(
    source: Any,
    *,
    order: str | None = None,
    logits: bool = False,
    run: str | Sequence[str] | None = None,
    stage: str | Sequence[str] | None = None,
) -> list[rc.Strategy]:
    r"""Read strategies from files or data frames, and return them as a list.

    Whatever was assumed or skipped is reported as a `UserWarning`.

    Parameters
    ----------
    source : path, list of paths, or data frame
        As in `read_log`.
    order : str, optional
        The order of bare rows of five numbers, as in `from_vector`.
    logits : bool
        Whether the numbers are logits.
    run, stage : str, or list of str
        The columns that tell the runs of a training apart, and those that order a run. They go into
        the names, which also carry them to `report` as data. Give `report` the same `stage`.

    Returns
    -------
    list of Strategy
        In the order of the rows, under the names that the commands give them.

    Examples
    --------
    >>> from pathlib import Path
    >>> from service.reading import read_strategies
    >>> _ = Path("mine.csv").write_text("name,p0,p_c,p_d\ngenerous,1,1,25%")
    >>> [(strategy.name, strategy.p_d) for strategy in read_strategies("mine.csv")]
    [('generous', 0.25)]
    """
    forms, checkpoints = [], CheckpointOptions.from_arguments(run, stage)
    for name, content in _opened(_listed(source)):
        with restated(partial(placed_in_file, name)):
            document = files.read_strategy_forms(content, LOCAL, order, logits, checkpoints)
        for note in files.with_origins_told(document)["warnings"]:
            warnings.warn(in_file(name, note), stacklevel=2)
        forms += document["strategies"]
    return StrategyArray.from_argument(forms, "source")[0].strategies()


def _listed(source: Any) -> list[Any]:
    """Return the source as a list of paths and data frames, and refuse anything else."""
    is_one = isinstance(source, str | bytes) or hasattr(source, "columns")
    sources = list(source) if isinstance(source, Iterable) and not is_one else [source]
    for each in sources or [source]:
        if not isinstance(each, str | os.PathLike) and not hasattr(each, "columns"):
            detail = f"needs a path, a list of paths or a data frame, not {shown(source)}"
            raise refuse(detail, "source")
    return [Path(each) if isinstance(each, str | os.PathLike) else each for each in sources]


def _opened(sources: list[Any]) -> Iterator[tuple[str, Source]]:
    """Yield each source's name for messages, with a file's bytes or a data frame's sheet."""
    for i, each in enumerate(sources):
        if not isinstance(each, Path):
            yield (
                f"frame {i + 1}" if len(sources) > 1 else "",
                dataframes.sheet_from_data_frame(each, LOCAL),
            )
        else:
            yield str(each), each.expanduser().read_bytes()
