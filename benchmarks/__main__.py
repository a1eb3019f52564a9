"""Run each benchmark on one thread of its own process: python -m benchmarks [SUITE[.JOB] ...]"""

import importlib
import os
import subprocess
import sys

SUITES = (
    "peers",
    "matchups",
    "everyday",
    "serving",
    "batches",
    "bots",
    "scaling",
    "limits",
    "logs",
    "agents",
    "trials",
    "exploits",
    "comparisons",
    "interviews",
    "environment",
    "audits",
    "gradients",
    "residents",
    "accuracy",
    "coverage",
    "costs",
    "forecasts",
    "load",
    "sizing",
)


def main(*names: str) -> int:
    os.environ.update(
        dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
    )
    failed = 0
    for name in names or SUITES:
        suite, _, chosen = name.partition(".")
        if suite not in SUITES:
            sys.exit(f"there is no suite {suite!r}; choose from {', '.join(SUITES)}")
        print(f"\n== {suite}", flush=True)
        for job in importlib.import_module(f"benchmarks.{suite}").JOBS:
            if chosen in ("", job.__name__):
                code = f"from benchmarks.{suite} import {job.__name__} as job; job()"
                failed += bool(subprocess.run([sys.executable, "-c", code], check=False).returncode)
    return failed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
