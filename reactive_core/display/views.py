"""Each kind of result as one table, from its fields. The client's results have the same ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from reactive_core.display.showing import Column, View

Fields: TypeAlias = Mapping[str, Any]

AUDIT_FIGURES = (
    "self_score",
    "best_response_score",
    "exploitability",
    "guaranteed_score",
    "worst_deficit",
)


def _by_name(names: Sequence[str | None] | None, rows: int) -> dict[str, Column]:
    """A strategy without a name goes by its index."""
    if not names or not any(names) or len(names) != rows:
        return {}
    return {"name": [i if name is None else name for i, name in enumerate(names)]}


def _flat(fields: Fields) -> dict[str, object]:
    """A record's single values, and the reactive means within it."""
    means = {f"mean_{k}": v for k, v in (fields.get("reactive_means") or {}).items()}
    return {
        k: v for k, v in fields.items() if k not in ("name", "reactive_means", "warnings")
    } | means


def _of_records(records: Sequence[Fields]) -> View:
    rows = list(map(_flat, records))
    keys = dict.fromkeys(key for row in rows for key in row)
    columns: dict[str, Column] = {key: [row.get(key) for row in rows] for key in keys}
    return View(_by_name([record.get("name") for record in records], len(rows)), columns)


def record(fields: Fields) -> View:
    return _of_records([fields])


def records(fields: Fields, key: str) -> View:
    return _of_records([r if isinstance(r, Mapping) else {"strategy": r} for r in fields[key]])


def _with_intervals(fields: Fields) -> dict[str, Any]:
    intervals = fields.get("intervals", {}).items()
    ends = {f"{end}_{k}": v[i] for k, v in intervals for i, end in enumerate(("low", "high"))}
    return dict(fields["metrics"]) | ends


def metrics(fields: Fields) -> View:
    """A row for each strategy, and a column for each metric."""
    columns: dict[str, Column] = {k: np.atleast_1d(v) for k, v in _with_intervals(fields).items()}
    names = fields.get("names") or [fields.get("name")]
    return View(_by_name(names, View({}, columns).rows), columns)


def fits(fields: Fields) -> View:
    return _of_records([{"name": fit["name"]} | _with_intervals(fit) for fit in fields["fits"]])


def mixture(fields: Fields) -> View:
    """A row for each candidate."""
    low, high = np.transpose(fields["share_intervals"])
    columns: dict[str, Column] = {"share": fields["shares"], "low": low, "high": high}
    return View(_by_name(fields["names"], len(low)), columns)


def trial(fields: Fields) -> View:
    """A row for each match."""
    return View({}, {key: [m[key] for m in fields["matches"]] for key in ("role", "opponent")})


def grid(fields: Fields) -> View:
    """The axes are `grid_p_c` and `grid_p_d`, since `p_c` and `p_d` are metrics too."""
    p_c, p_d = np.meshgrid(fields["p_c"], fields["p_d"])
    columns: dict[str, Column] = {k: np.ravel(v) for k, v in fields["metrics"].items()}
    return View({"grid_p_c": p_c.ravel(), "grid_p_d": p_d.ravel()}, columns)


def statistics(fields: Fields) -> View:
    names = fields["metrics"]
    columns: dict[str, Column] = {k: [fields[k][name] for name in names] for k in ("mean", "std")}
    for matrix in "covariance", "correlation":
        columns |= zip((f"{matrix}_{n}" for n in names), np.transpose(fields[matrix]), strict=True)
    return View({"metric": names}, columns)


def tournament(fields: Fields) -> View:
    """The players in input order."""
    return _of_records([p if isinstance(p, Mapping) else vars(p) for p in fields["players"]])


def audit(fields: Fields) -> View:
    """One row of its figures and verdicts."""
    shown = "name", *AUDIT_FIGURES, "nash", "rival", "partner", "exact"
    return record({key: fields.get(key) for key in shown})


def _add(columns: dict[str, Column], key: str, strategy: int, column: Column) -> None:
    """A strategy whose name is taken gets its index too."""
    columns[f"{key} ({strategy})" if key in columns else key] = column


def evolution(fields: Fields) -> View:
    """A row for each resident: its abundance, and the chance of each mutant against it."""
    abundance = fields["abundance"]
    labels = _by_name(fields["names"], len(abundance))
    columns: dict[str, Column] = {"abundance": abundance}
    if (intervals := fields.get("abundance_intervals")) is not None:
        columns["low"], columns["high"] = np.transpose(intervals)
    if (takeover := fields.get("takeover")) is not None:
        columns["takeover"] = takeover
    if (intervals := fields.get("takeover_intervals")) is not None:
        columns["takeover_low"], columns["takeover_high"] = np.transpose(intervals)
    for i, chances in enumerate(np.transpose(fields["fixation"])):
        _add(columns, f"fixation_of_{labels['name'][i] if labels else i}", i, chances)
    return View(labels, columns)


def replicator(fields: Fields) -> View:
    """A row for each time: the population's figures, and each strategy's share."""
    by_strategy = np.transpose(fields["shares"])
    columns: dict[str, Column] = {key: fields[key] for key in ("cooperation", "score")}
    for i, name in enumerate(fields["names"] or [None] * len(by_strategy)):
        _add(columns, f"share_of_{i if name is None else name}", i, by_strategy[i])
    return View({"time": fields["times"]}, columns)


def _entries(label: str, value: Any) -> Iterator[tuple[str, float]]:
    """Each number within a field, with its place as in `table[3]`."""
    if isinstance(value, list | np.ndarray):
        for i, item in enumerate(value):
            yield from _entries(f"{label}[{i}]", item)
    elif value is not None:
        yield label, float(value)


def gradient(fields: Fields) -> View:
    """A row for each chance, of each strategy in turn, and a column for each metric."""
    means = next(iter(fields["metrics"].values()))
    many = isinstance(means, np.ndarray)

    def entries(gradients: Fields) -> list[tuple[int, str, float]]:
        return [
            (i, *entry)
            for i in range(len(means) if many else 1)
            for key, value in gradients.items()
            for entry in _entries(key, value[i] if many else value)
        ]

    rows = {metric: entries(gradients) for metric, gradients in fields["gradient"].items()}
    places, labels = next(iter(rows.values())), {}
    if many:
        names = _by_name(fields["names"], len(means)).get("name", range(len(means)))
        labels["name"] = [names[i] for i, *_ in places]
    labels["chance"] = [label for _, label, _ in places]
    return View(dict(labels), {metric: [row[2] for row in found] for metric, found in rows.items()})


def report(fields: Fields) -> View:
    """A row for each player, from the report as plain JSON."""

    def row(player: Fields) -> Fields:
        ends = {
            f"{end}_{name}": value
            for name, interval in (player["verdict_intervals"] or {}).items()
            for end, value in zip(("low", "high"), interval, strict=True)
        }
        return dict(
            {key: player[key] for key in ("name", "evidence", "reactive_means")}
            | player["standing"]
            | {"nearest": player["nearest"]["name"], "distance": player["nearest"]["distance"]}
            | {
                key: (player["audit"] or {}).get(key)
                for key in (*AUDIT_FIGURES, "nash", "rival", "partner")
            }
            | {f"percentile_{name}": value for name, value in player["percentiles"].items()}
            | ends
        )

    return _of_records(list(map(row, fields["players"])))
