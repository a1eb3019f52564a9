"""Each document as sheets: several for reading, and one flat one for CSV."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reactive_core.hosting import METRICS
from service.cli.output import Sheet
from service.encoding import Document

_OUTCOMES = "CC", "CD", "DC", "DD"
_RATINGS = "score", "wins", "cooperation_rating", "good_partner", "eigenjesus", "eigenmoses"


def _how(document: Document) -> str:
    largest = np.fmax.reduce(list(document["error"].values()))
    error = "standard error" if document["method"] == "sampled" else "error"
    return f"{document['method'].replace('_', ' ')}, {error} up to {largest:.0e}"


def _label(name: str | None, index: int) -> str:
    return name or f"#{index + 1}"


def means(document: Document) -> Iterator[Sheet]:
    rows = ((name, METRICS[name].symbol, value) for name, value in document["metrics"].items())
    yield Sheet(("metric", "symbol", "mean"), rows, f"Reactive means ({_how(document)})")


def flat_metrics(document: Document) -> Sheet:
    return Sheet(list(document["metrics"]), [list(document["metrics"].values())])


def batch(document: Document) -> Iterator[Sheet]:
    metrics, title = document["metrics"], f"Reactive means ({_how(document)})"
    labels = [_label(name, i) for i, name in enumerate(document["names"])]
    if len(labels) <= 6:
        yield Sheet(
            ("metric", *labels),
            ((name, *values.tolist()) for name, values in metrics.items()),
            title,
        )
    else:
        yield flat_batch(document | {"names": labels})._replace(title=title)


def flat_batch(document: Document) -> Sheet:
    columns = (values.tolist() for values in document["metrics"].values())
    return Sheet(("name", *document["metrics"]), zip(document["names"], *columns, strict=True))


def _matrix(names: Any, matrix: Any, title: str, corner: str = "") -> Sheet:
    return Sheet(
        (corner, *names),
        ((name, *row) for name, row in zip(names, matrix.tolist(), strict=True)),
        title,
    )


def stationary(document: Document) -> Iterator[Sheet]:
    verdict = {True: " (one long run)", False: " (the opening decides the long run)", None: ""}
    yield Sheet(
        _OUTCOMES, [document["distribution"].tolist()], "Outcomes" + verdict[document["unique"]]
    )
    yield Sheet(("metric", "value"), document["metrics"].items(), "Metrics")
    if document["transition_matrix"] is not None:
        yield _matrix(_OUTCOMES, document["transition_matrix"], "Transition matrix", "from")
    if document["trajectory"] is not None:
        yield flat_stationary(document)._replace(title="Round by round")


def flat_stationary(document: Document) -> Sheet:
    if document["trajectory"] is None:
        return flat_metrics(document)
    rounds = enumerate(document["trajectory"].tolist(), 1)
    return Sheet(("round", *_OUTCOMES), ((t, *row) for t, row in rounds))


def grid(document: Document) -> Iterator[Sheet]:
    header = "p_d \\ p_c", *(f"{x:.4g}" for x in document["p_c"])
    for name, values in document["metrics"].items():
        rows = [(f"{y:.4g}", *row) for y, row in zip(document["p_d"], values.tolist(), strict=True)]
        yield Sheet(header, rows[::-1], name)


def flat_grid(document: Document) -> Sheet:
    """The axes are `grid_p_c` and `grid_p_d`, since `p_c` and `p_d` are metrics too."""
    columns = *np.meshgrid(document["p_c"], document["p_d"]), *document["metrics"].values()
    rows = (
        row
        for i in range(len(document["p_d"]))
        for row in np.transpose([c[i] for c in columns]).tolist()
    )
    return Sheet(("grid_p_c", "grid_p_d", *document["metrics"]), rows)


def statistics(document: Document) -> Iterator[Sheet]:
    names = document["metrics"]
    symbols = [METRICS[name].symbol for name in names]
    rows = (
        (name, METRICS[name].symbol, document["mean"][name], document["std"][name])
        for name in names
    )
    yield Sheet(
        ("metric", "symbol", "mean", "std"),
        rows,
        f"The reactive means over players ({_how(document)})",
    )
    yield _matrix(symbols, document["covariance"], "Covariance")
    yield _matrix(symbols, document["correlation"], "Correlation")


def flat_statistics(document: Document) -> Sheet:
    names, matrices = document["metrics"], ("covariance", "correlation")
    header = "metric", "mean", "std", *(f"{matrix}_{name}" for matrix in matrices for name in names)
    both = np.hstack([document[matrix] for matrix in matrices]).tolist()
    return Sheet(
        header,
        (
            (n, document["mean"][n], document["std"][n], *row)
            for n, row in zip(names, both, strict=True)
        ),
    )


def _ranked(document: Document) -> list[tuple[int, dict[str, Any]]]:
    return sorted(enumerate(document["players"]), key=lambda entry: entry[1]["rank"])


def tournament(document: Document) -> Iterator[Sheet]:
    ranked = [
        ((player["rank"], _label(player["name"], i)), player) for i, player in _ranked(document)
    ]
    yield Sheet(
        ("rank", "name", *_RATINGS),
        ((*lead, *map(p.get, _RATINGS)) for lead, p in ranked),
        "Standings",
    )
    if document["error"]:
        rows = ((*lead, *player["reactive_means"].values()) for lead, player in ranked)
        yield Sheet(("rank", "name", *document["error"]), rows, "Reactive means")


def flat_tournament(document: Document) -> Sheet:
    keys = "rank", "name", *_RATINGS
    rows = (
        (*map(p.get, keys), i, *(p["reactive_means"] or {}).values()) for i, p in _ranked(document)
    )
    return Sheet((*keys, "index", *(f"mean_{name}" for name in document["error"])), rows)


def catalog(document: Document) -> Iterator[Sheet]:
    yield flat_catalog(document)._replace(title="Strategies")
    keys = "name", "symbol", "meaning"
    yield Sheet(keys, ([metric[key] for key in keys] for metric in document["metrics"]), "Metrics")


def flat_catalog(document: Document) -> Sheet:
    rows = ((s["name"], ", ".join(s["aliases"]), s["meaning"]) for s in document["strategies"])
    return Sheet(("name", "aliases", "meaning"), rows)
