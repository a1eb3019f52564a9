"""Read logs that a test writes down as text, bytes or JSON values."""

from service.files import LogOptions, read_logs
from service.files.sheets import Limits
from tests.files import as_bytes


def answer(*files, limits=Limits(), **options):  # noqa: B008
    named = [(f"{i}.csv" * (len(files) > 1), as_bytes(data)) for i, data in enumerate(files)]
    return read_logs(named, limits, LogOptions.from_keywords(**options))


def read(*files, **options):
    return {
        player["name"]: sorted(
            (match["moves"], match["opponent_moves"]) for match in player["matches"]
        )
        for player in answer(*files, **options)["players"]
    }


def notes(*files, **options):
    return "\n".join(answer(*files, **options)["warnings"])


def csv(text):
    """Rows between blanks, to keep the cases short. An underscore alone is a blank row."""
    return "\n".join(row.strip("_") for row in text.split(" "))
