"""The `reactive-means` command."""

import gc
import os


def main() -> None:
    # Before numpy loads. Our matrices are small, and parallel work comes from threads and workers.
    for variable in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ.setdefault(variable, "1")
    # Reading a long file would set off hundreds of collections, none of which finds anything.
    gc.set_threshold(200_000)
    from service.cli.app import app

    app(prog_name="reactive-means")
