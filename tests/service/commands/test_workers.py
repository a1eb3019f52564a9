"""Commands on worker processes and on a Dask cluster."""

import json
import os
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests import generators, servers

pytestmark = pytest.mark.slow

FILE = servers.ROOT / "examples/strategies.csv"


@pytest.fixture
def cluster():
    """Its address, and the scheduler's process."""
    dask, port = Path(sys.executable).with_name("dask"), servers.free_port()
    local = "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"
    address = f"tcp://127.0.0.1:{port}"
    commands = ["scheduler", f"--port={port}"], ["worker", address, "--nthreads=1", "--no-nanny"]
    processes = [subprocess.Popen([dask, *c, *local], stderr=subprocess.DEVNULL) for c in commands]
    yield address, processes[0]
    for process in processes:
        process.kill()
        process.wait()


def heeding_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def long_work(folder, *flags, name="means"):
    """A command that has begun to report its progress, and is far from done."""
    rng = np.random.default_rng(0)
    (folder / "many.json").write_text(json.dumps([generators.fsm(rng, 40) for _ in range(1500)]))
    command = [*servers.COMMAND, name, folder / "many.json", "--rounds=300", *flags]
    with subprocess.Popen(
        [*command, "-o", folder / "out.csv"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=heeding_ctrl_c,
    ) as run:
        try:
            assert any(line.startswith("progress") for line in run.stderr)
            yield run
        finally:
            run.kill()
    assert [file.name for file in folder.iterdir()] == ["many.json"]


@pytest.mark.parametrize("command", ["tournament", "report"])
def test_workers_and_a_dask_cluster_give_the_serial_result(cluster, command):
    program = shlex.join([sys.executable, "-uc", "import sys\nfor _ in sys.stdin: print(0.7)"])
    played = servers.ROOT / "examples/bots.py", "--letters", "--program", program

    def answer(*more):
        arguments = [*servers.COMMAND, command, FILE, *played, "--rounds=9", "-f", "json", *more]
        return subprocess.check_output(arguments, timeout=200)

    assert answer() == answer("--workers=2") == answer("--scheduler", cluster[0])


def test_labels_and_a_call_travel_too(cluster, tmp_path):
    (file := tmp_path / "bots.py").write_text("class Bot:\n  def act(_, b): return max([0, *b])")
    flags = "--labels=0,1", "--call=bot.act(other)", "--rounds=9", "--samples=32", "-fjson"

    def answer(*more):
        return subprocess.check_output([*servers.COMMAND, "report", file, *flags, *more])

    assert answer() == answer("--workers=2") == answer("--scheduler", cluster[0])
    assert json.loads(answer())["players"][0]["nearest"]["name"] == "grim"


def test_a_lost_scheduler_is_one_plain_error(cluster, tmp_path):
    address, scheduler = cluster
    with long_work(tmp_path, "--scheduler", address) as run:
        scheduler.kill()
        assert run.wait(120) == 1
        lines = [line for line in run.stderr if not line.startswith("progress")]
    assert lines == [f"error: lost the Dask scheduler at {address}; nothing was written\n"]


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_workers_end_with_their_command(tmp_path, ending):
    with long_work(tmp_path, "--workers=2") as run:
        assert len(psutil.Process(run.pid).children()) >= 2
        run.send_signal(ending)
        # The workers share the pipe, so it ends only when all of them have.
        _, said = run.communicate(timeout=60)
    assert "Traceback" not in said


@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["alone", "with its workers"])
def test_ctrl_c_stops_workers_that_have_tasks_waiting(tmp_path, send):
    with long_work(tmp_path, "--workers=2", name="tournament") as run:
        send(run.pid, signal.SIGINT)
        _, said = run.communicate(timeout=30)
    assert (run.returncode, "Traceback" in said) == (130, False)


def test_a_ctrl_c_within_a_destructor_is_not_lost():
    script = (
        "import time, service.cli.app\n"
        "class Unlucky:\n"
        "    def __del__(self): raise KeyboardInterrupt\n"
        "def command(**_):\n"
        "    Unlucky()\n"
        "    time.sleep(10)\n"
        "service.cli.app.app = command\n"
        "service.cli.main()\n"
    )
    command = [sys.executable, "-c", script]
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=heeding_ctrl_c)
    assert run.returncode == -signal.SIGINT
    assert "Exception ignored" not in run.stderr
