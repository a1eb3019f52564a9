"""Write a result as a table, JSON or CSV, to the terminal or, all or nothing, to a file."""

import os
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import typer

from reactive_core.support.display import raw_document
from reactive_core.support.errors import refuse
from reactive_core.tournaments import NO_RATING
from service.commands.terminal import printable, render_table
from service.files.writing import check_destination, check_distinct, write_whole
from service.support.encoding import Document, pieces
from service.support.question import Question, Tables
from service.support.results import Result, replace_warnings, result_warnings
from service.support.tables import csv_lines

PICTURE_ENDINGS = "png", "svg", "pdf"


def tell(kind: str, message: str) -> None:
    """Print `kind: message` to standard error, with control characters escaped."""
    print(f"{kind}: {printable(message)}", file=sys.stderr)


class Destination(NamedTuple):
    """The file or folder to which pictures are written, and their image format."""

    path: Path
    format: str
    is_folder: bool = False

    @classmethod
    def from_file(cls, path: Path, format: str | None, flag: str) -> "Destination":
        """Return the destination for one picture, after checking that the file can be written.

        The format defaults to the file's ending. `flag` is the option that errors name.
        """
        if (ending := path.suffix.lower()[1:]) not in PICTURE_ENDINGS and not format:
            raise refuse("needs the ending .png, .svg or .pdf", flag)
        check_destination(path, flag)
        return cls(path, format or ending)

    @classmethod
    def from_folder(
        cls, path: Path, format: str | None, flag: str, names: Iterable[str]
    ) -> "Destination":
        """Return the destination for one picture per name, after checking that all can be written.

        The folder is not created until the pictures have been drawn. `flag` is the option that
        errors name.
        """
        destination = cls(path, format or "png", is_folder=True)
        if path.is_dir():
            paths = list(map(destination.path_for, dict.fromkeys(names)))
            for each in paths:
                check_destination(each, flag)
            check_distinct(paths, flag)
        elif path.exists():
            raise refuse(f"{path} is not a folder", flag)
        else:
            check_destination(next(p for p in (path, *path.parents) if p.parent.exists()), flag)
        return destination

    def path_for(self, name: str) -> Path:
        """Return the path of the picture with this name."""
        return self.path / f"{name}.{self.format}" if self.is_folder else self.path

    def write(self, drawings: dict[str, Callable[..., None]]) -> None:
        """Render all the named drawings, and then write each to its file and print the path."""
        from service.figures.canvas import render
        from service.figures.fonts import missing_warning

        pictures = {name: render(draw, self.format) for name, draw in drawings.items()}
        if missing := [character for each in pictures.values() for character in each.missing]:
            tell("warning", missing_warning(missing))
        if self.is_folder:
            self.path.mkdir(parents=True, exist_ok=True)
        for name, picture in pictures.items():
            write_whole(path := self.path_for(name), [picture.content])
            tell("wrote", str(path))


@dataclass(frozen=True)
class OutputOptions:
    """The flags `--format` and `--output`, with methods that write a result as they ask."""

    format: Annotated[
        Literal["table", "json", "csv"] | None,
        typer.Option("--format", "-f", help="Default: by the output's ending, or else a table."),
    ] = None
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")] = (
        None
    )

    def __post_init__(self) -> None:
        if self.output:
            check_destination(self.output)
            if not self.format and self.output.suffix.lower() not in ("", ".txt", ".json", ".csv"):
                raise refuse("needs the ending .json, .csv or .txt, or else --format", "output")

    @property
    def chosen(self) -> str:
        """The format to write: `--format`, or else that of the output's ending, or else "table"."""
        ending = self.output.suffix.lower()[1:] if self.output else ""
        return self.format or (ending if ending in ("json", "csv") else "table")

    def figure_beside(self, path: Path) -> Destination:
        """Return the destination of `--figure`, which must not be the file of `--output`."""
        destination = Destination.from_file(path, None, "figure")
        if self.output:
            check_distinct([self.output, path], "figure")
        return destination

    def with_defaults(self, question: Question[Any, Any], fields: Document) -> Document:
        """Return the fields, with this format's defaults where no flag was given."""
        defaults = question.for_format.get(self.chosen, {})
        return fields | {key: value for key, value in defaults.items() if fields[key] is None}

    def write(
        self,
        result: Result,
        tables: Tables[Result] | None = None,
        input_warnings: Sequence[str] = (),
    ) -> None:
        """Print a result's warnings, and write it. Without `tables` it is written as JSON.

        `input_warnings` are warnings that came with the input.
        """
        warnings = [*input_warnings, *result_warnings(result)]
        for warning in warnings:
            tell("warning", warning)
        if self.chosen == "json" or not tables:
            self.write_json(
                raw_document(result) | ({"warnings": warnings} if input_warnings else {})
            )
        elif self.chosen == "csv":
            self._send(csv_lines(tables.for_csv(result)))
        else:
            terminal = not self.output and sys.stdout.isatty()
            encoding = "utf-8" if self.output else sys.stdout.encoding
            narrow = terminal or (not self.output and "COLUMNS" in os.environ)
            room = shutil.get_terminal_size().columns if narrow else None
            text = "\n".join(
                render_table(table, terminal, room) for table in tables.for_reading(result)
            )
            self._send([text.encode(encoding, "replace")])

    def write_json(self, document: Document) -> None:
        """Write plain data as one line of JSON."""
        self._send(chain(pieces(document), [b"\n"]))

    def _send(self, chunks: Iterable[bytes]) -> None:
        """Write bytes to the output file, all or nothing, or else to standard output."""
        if self.output:
            write_whole(self.output, chunks)
        else:
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()


def without_asides(result: Result) -> Result:
    """Return a result without its warnings about undefined eigenvector ratings.

    Tables and pictures leave these out. The user did not ask for those ratings, so only JSON
    explains why one is null.
    """
    return replace_warnings(
        result, (text for text in result_warnings(result) if NO_RATING not in text)
    )
