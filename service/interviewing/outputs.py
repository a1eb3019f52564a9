"""Build and write a study's output: its interviews, or the log of its live matches.

A study has one interview, or cell, for each combination of the varied values.
"""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from reactive_core.logs import reports_replay
from reactive_core.support.errors import refuse
from reactive_core.verdicts import conditions_to_json
from service.files.logs import live
from service.files.writing import check_destination, check_distinct, write_whole
from service.interviewing import cautions, notes, provenance
from service.interviewing.calls import InterviewQuestion
from service.interviewing.modes import Outcome
from service.interviewing.study_design import OPTIONS, Design, StudyCell
from service.support.encoding import Document, dumps
from service.support.tables import Table, csv_lines


def checked_paths(output: Path, is_live: bool) -> tuple[Path, Path]:
    """Return the paths of the output and of its calls file, or refuse unusable ones.

    Only live matches may be written as CSV.
    """
    endings = (".csv", ".json") if is_live else (".json",)
    if output.suffix.lower() not in endings:
        raise refuse(f"needs the ending {' or '.join(endings)}", "output")
    paths = output, output.with_suffix(".calls.jsonl")
    for each in paths:
        check_destination(each)
    check_distinct(paths)
    return paths


def check_fits_a_log(cell: StudyCell) -> None:
    """Refuse a varied prompt variable whose name is already a column of the live matches' log."""
    columns = {*live.ROLES, *live.OF_CONDITIONS, *live.ANSWERS, live.REPLAYED}
    for name in (cell.varied.keys() - OPTIONS) & columns:
        raise refuse(f"the log has a column {name!r} of its own; call yours otherwise", "vary")


class Finished(NamedTuple):
    """One cell whose questions have all been asked."""

    cell: StudyCell
    name: str
    found: Document
    """What the cell's mode made of the outcomes."""
    outcomes: Mapping[InterviewQuestion, Outcome]

    def served_names(self) -> provenance.ServedNames:
        """Return the server's names for the models that answered."""
        return provenance.count_served_names(self.cell.settings["model"], self.outcomes)


def build_documents(study: Sequence[Finished], design: Design) -> list[Document]:
    """Return the document of each cell. Some of its warnings depend on the other cells."""
    cells = [each.cell for each in study]
    served = provenance.merge_served_names(each.served_names() for each in study)
    return [_build_document(each, design, cells, served) for each in study]


def _build_document(
    finished: Finished, design: Design, cells: Sequence[StudyCell], in_study: provenance.ServedNames
) -> Document:
    """Return one cell's output, with its settings, note, conditions, results and warnings."""
    (cell, name, found, outcomes), served = finished, finished.served_names()
    effect = cautions.OrderEffect.from_outcomes(cell.mode, outcomes)
    warnings = [
        *provenance.warn_of_replays(cell.mode, outcomes),
        *dict.fromkeys(provenance.warn_of_served_names(served, in_study)),
        *notes.warn_of_repeated_questions(cell.mode, outcomes.values()),
        *found["warnings"],
        *(effect.warnings(cell.mode) if effect else ()),
        *cautions.warn_of_cut_prompts(outcomes),
        *cautions.warn_of_design(cell, cells),
    ]
    settings = cell.settings | {
        "served_models": {model: list(names) for model, names in served.items()},
        "depth": design.depth,
        "logprobs": design.logprobs,
        "answer_pattern": design.answer_pattern,
        "extra": design.extra or None,
        "varied": cell.varied or None,
        "shares_answers_with": cautions.sharing_counts_with(cell, cells),
        "counterbalance": cell.mode.counterbalance,
        "order_effect": effect and effect.size,
        "largest_order_effect": effect and effect.largest,
        "table_is_doubtful": "strategy" in found and bool(found["warnings"]),
        **notes.totals(cell.mode, outcomes.values()),
        "version": version("reactive-means"),
    }
    return {
        "name": name,
        "interview": settings,
        "note": notes.note(cell, settings, warnings, outcomes),
        "conditions": conditions_to_json(cell.conditions, cell.distribution),
        **found,
        "warnings": warnings,
    }


def with_one_log(interviews: Sequence[Document]) -> Document:
    """Return a document with the live interviews, and their logs merged into one `log`.

    Each row gains a match number, and its interview's conditions and varied values.
    """
    has_noise, rows, match = any(each["conditions"]["noise"] for each in interviews), [], 0
    left_out = () if has_noise else live.CHOICES
    replays = [reports_replay(each["warnings"]) for each in interviews]
    for each, is_replayed in zip(interviews, replays, strict=True):
        shared = (each["interview"]["varied"] or {}) | live.as_cells(each["conditions"])
        if any(replays):
            shared[live.REPLAYED] = int(is_replayed)
        for row in each["log"]:
            match += row["round"] == 1
            moves = {k: v for k, v in row.items() if k not in (*left_out, *live.ANSWERS)}
            rows.append({"match": match} | moves | shared | {k: row[k] for k in live.ANSWERS})
    rest = [{key: value for key, value in each.items() if key != "log"} for each in interviews]
    return {"interviews": rest, "log": rows}


def write(document: Document, path: Path) -> None:
    """Write the document to the path as JSON, or only its `log` if the path ends in .csv."""
    if path.suffix.lower() == ".csv":
        rows = document["log"]
        write_whole(path, csv_lines(Table(list(rows[0]), map(list, map(dict.values, rows)))))
    else:
        write_whole(path, [dumps(document), b"\n"])
