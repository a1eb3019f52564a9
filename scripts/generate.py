"""Write the files that follow from the code: `make generate`. A test holds them to it."""

import dataclasses
import inspect
import json
import re
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import axelrod
import typer.main
from pydantic import BaseModel

import reactive_core as rc
import service.api
import service.client
import service.environment
import service.interviewing
import service.plotting
import service.reading
import service.reporting
import service.schemas.condition_keywords
from scripts.example_answers import example_answers
from service.api.typed_openapi import typed_document
from service.cli.app import app

DOCS = Path(__file__).parents[1] / "docs"
_IMPLIED = {"BaseException", "Collection", "Container", "Iterable", "Sized"}
"""Ancestors that come with another one, and would only lengthen the list."""


def _as_json(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def openapi() -> str:
    return _as_json(service.api.create_app().openapi())


def _signature(function: Any) -> str:
    """Names, kinds and defaults. Annotations print differently from one Python to the next."""
    empty = inspect.Parameter.empty
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        keys = re.fullmatch(r"Unpack\[(\w+)\]", str(parameter.annotation))
        if keys:
            names = getattr(service.schemas.condition_keywords, keys[1]).__annotations__
            parameters += [inspect.Parameter(n, parameter.KEYWORD_ONLY, default=...) for n in names]
        elif not parameter.name.startswith("_"):
            parameters.append(parameter.replace(annotation=empty))
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def _members(name: str, value: Any) -> Iterator[str]:
    if not inspect.isclass(value):
        yield name + _signature(value)
        return
    if issubclass(value, BaseModel):
        yield f"{name}: {', '.join(value.model_fields)}"
        return
    ours = [c for c in value.__mro__ if c.__module__.startswith(("reactive_core", "service"))]
    hidden = object, value, typing.Generic
    bases = [c.__name__ for c in value.__mro__ if c not in hidden and c.__name__[0] != "_"]
    bases = [name for name in bases if name not in _IMPLIED]
    yield f"class {name}({', '.join(bases)})"
    members = {key: item for base in reversed(ours) for key, item in vars(base).items()}
    for key, item in members.items():
        if inspect.isfunction(item) and (key == "__init__" or not key.startswith("_")):
            yield f"    {key}{_signature(item)}"
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value))
        yield f"    fields: {', '.join(name for name in names if not name.startswith('_'))}"


def public_names() -> str:
    lines = [
        line
        for module in (
            rc,
            service.client,
            service.environment,
            service.interviewing,
            service.plotting,
            service.reading,
            service.reporting,
            service.api,
        )
        for name in sorted(module.__all__)
        for line in _members(f"{module.__name__}.{name}", getattr(module, name))
    ]
    for name, command in typer.main.get_command(app).commands.items():
        flags = ("/".join(p.opts + p.secondary_opts) for p in command.params)
        lines.append(f"reactive-means {name} {' '.join(flags)}")
    return "\n".join(lines) + "\n"


def _table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    names = list(header)
    cells = ([c if isinstance(c, str) else f"{round(c, 3) + 0:.3f}" for c in row] for row in rows)
    lines = [names, ["---"] + ["--:"] * (len(names) - 1), *cells]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def trained() -> str:
    names = [
        c.__name__
        for c in axelrod.all_strategies
        if re.match(r"Evolved(FSM|HMM|Looker)|PSO|TF\d", c.__name__)
    ]
    strategies = [rc.from_axelrod(getattr(axelrod, name)) for name in names]
    shown = "score", "cooperation", "niceness", "responsiveness", "reciprocity"
    finite = rc.reactive_means(strategies, rounds=200, metrics=shown)
    forever = rc.reactive_means(strategies, metrics=shown[:2])
    header = "Player", *shown, "long-run score", "long-run cooperation"
    return _table(header, zip(names, *finite.values(), *forever.values(), strict=True))


def learners() -> str:
    names = "always_defect", "tit_for_tat", "generous_tit_for_tat", "extort_2"
    learnings = 0, 3, 10, 30
    scores = [rc.reactive_means(names, rounds=200, learning=x)["score"] for x in learnings]
    return _table(("`learning`", *map(str, learnings)), zip(names, *scores, strict=True))


def halves() -> str:
    shown = "score", "snowdrift_score", "niceness", "cooperation", "responsiveness", "reciprocity"
    both = [
        rc.statistics(players=rc.Uniform(responsiveness=r), metrics=shown)
        for r in ((0, 1), (-1, 0))
    ]
    header = (
        "Metric",
        "mean, r ≥ 0",
        "mean, r ≤ 0",
        "correlation with score, r ≥ 0",
        "the same, r ≤ 0",
    )
    rows = (
        [name, *(s.mean[name] for s in both), *(s.correlation[0, i] for s in both)]
        for i, name in enumerate(shown)
    )
    return _table(header, rows)


def _with_table(page: str, table: str) -> str:
    marked = r"(?<=<!-- generated -->\n).*(?=<!-- end -->)"
    return re.sub(
        marked, lambda _: f"\n{table}\n", (DOCS / page).read_text("utf-8"), flags=re.DOTALL
    )


FILES = {
    "../service/api/example_answers.json": example_answers,  # First: the documents hold them.
    "openapi.json": openapi,
    "openapi-typed.json": lambda: _as_json(typed_document(json.loads(openapi()))),
    "public-names.txt": public_names,
    "axelrod.md": lambda: _with_table("axelrod.md", trained()),
    "results.md": lambda: _with_table("results.md", learners()),
    "paper.md": lambda: _with_table("paper.md", halves()),
}

if __name__ == "__main__":
    for file, content in FILES.items():
        (DOCS / file).write_text(content(), "utf-8")
