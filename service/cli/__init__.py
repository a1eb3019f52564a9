"""Start the `reactive-means` command, which `app` assembles from its subcommands."""

import gc
import os
import signal
import sys
import threading

from service.cli.windows import write_utf8_when_redirected
from service.played.launching import start_fork_server


def _keep_ctrl_c(lost: "sys.UnraisableHookArgs") -> None:
    """Raise again a Ctrl-C that Python dropped because it fell within a destructor or callback.

    This is the `sys.unraisablehook`. Other exceptions go to the default hook.
    """
    if issubclass(lost.exc_type, KeyboardInterrupt):
        again = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
        again.daemon = True
        again.start()
    else:
        sys.__unraisablehook__(lost)


def main() -> None:
    """Set up the process, and run the `reactive-means` command on the arguments in `sys.argv`."""
    # Before numpy loads. Our matrices are small, and parallel work comes from threads and workers.
    for variable in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ.setdefault(variable, "1")
    # Reading a long file would set off hundreds of collections, none of which finds anything.
    gc.set_threshold(200_000)
    sys.unraisablehook = _keep_ctrl_c
    write_utf8_when_redirected()
    if any(argument.endswith(".py") or ".py:" in argument for argument in sys.argv[1:]):
        start_fork_server()  # Its imports then run beside our own.
    from service.cli.app import app

    # Typer would expand patterns of names too, so each command expands its own file arguments.
    app(prog_name="reactive-means", windows_expand_args=False)
