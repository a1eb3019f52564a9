"""Feed the readers damaged and blown-up files, under a cap on time and memory. Linux only.

    python -m tests.fuzz SEED FILES [BYTES]

Each undamaged sample must be read, and each damaged file read or refused. One that takes too long
kills the process, which then shows where it was. A copy of that file stays in the working
directory.
"""

import faulthandler
import json
import random
import re
import resource
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import reactive_core as rc
from service.files import LogOptions, read_logs, read_strategy_forms
from service.files.sheets import Limits
from service.settings import Settings
from tests import files
from tests.service.files import test_files, test_logs

SECONDS, MEGABYTES = 20, 500
"""Of processor time for one file, and of memory beyond what the imports take."""

SCRAPS = [bytes([c]) for c in b",;\t\n\"'#:_|%/-.09eCD[]{}()<>=&* \0"] + [
    b"null",
    b"1e999",
    b"9" * 400,
]


def mutated(rng, data, size):
    """A few scraps go in, and one stretch may be repeated, with or without counting up."""
    for _ in range(rng.randrange(3)):
        at = rng.randrange(len(data) + 1)
        data = data[:at] + rng.choice(SCRAPS) + data[at + rng.randrange(4) :]
    if rng.random() < 0.3 or not data:
        return data
    # From one delimiter to the next of its kind, so that the file often stays well formed.
    start = rng.randrange(len(data))
    marks = [m.start() for m in re.finditer(re.escape(rng.choice(SCRAPS[:-3])), data)]
    start, stop = (
        sorted(rng.sample(marks, 2))
        if len(marks) > 1 and rng.random() < 0.7
        else (start, start + rng.randrange(1, 4))
    )
    piece = data[start:stop]
    copies = range(size // len(piece))
    if rng.random() < 0.5 or not (spots := [m.end() for m in re.finditer(rb"\w+", piece)]):
        return data[:start] + piece * len(copies) + data[start:]
    at = rng.choice(spots)
    numbered = (b"%s%d%s" % (piece[:at], i, piece[at:]) for i in range(size // (len(piece) + 5)))
    return data[:start] + b"".join(numbered) + data[start:]


def hostile(rng, data, size):
    if not data.startswith(b"PK") or rng.random() < 0.2:
        return mutated(rng, data, size)
    part = rng.choice(["sheet", "sheet", "styles", "Strings", "workbook"])
    return files.repacked(data, lambda name, xml: mutated(rng, xml, size) if part in name else xml)


def main(seed, count, size=50_000):
    rng, defaults = random.Random(seed), Settings.model_construct()
    known = list(map(files.as_bytes, [*test_logs.SAMPLES, *test_files.SAMPLES]))
    known += 5 * [data for data in known if data.startswith(b"PK")]
    limits, kept = Limits(defaults.max_values, defaults.max_unpacked_bytes), Path(f"fuzz-{seed}")
    readers = {
        "strategies": lambda data: read_strategy_forms(
            data, limits, rng.choice([None, None, "lola"])
        ),
        "logs": lambda data: read_logs(
            [("", data)], limits, LogOptions.from_keywords(**rng.choice(test_logs.OPTIONS))
        ),
    }
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + MEGABYTES * 2**20,) * 2)
    faulthandler.register(signal.SIGPROF, chain=True)
    for sample in test_files.SAMPLES:
        read_strategy_forms(files.as_bytes(sample), limits)
    for sample in test_logs.SAMPLES:
        read_logs([("", files.as_bytes(sample))], limits, LogOptions.from_keywords())
    read, slowest = dict.fromkeys(readers, 0), 0
    for _ in range(count):
        kept.write_bytes(data := hostile(rng, rng.choice(known), size))
        for name, reader in readers.items():
            started = time.process_time()
            signal.setitimer(signal.ITIMER_PROF, SECONDS)
            with suppress(rc.InputError, rc.TooLargeError):
                read[name] += bool(reader(data))
            slowest = max(slowest, time.process_time() - started)
    signal.setitimer(signal.ITIMER_PROF, 0)
    kept.unlink()
    print(json.dumps({"read": read, "slowest": slowest}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
