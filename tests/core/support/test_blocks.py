import os
import signal
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pytest
from distributed import Client, LocalCluster

import reactive_core as rc
from reactive_core.support import blocks
from reactive_core.tournaments import schedule

pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


def test_a_cluster_gives_the_serial_result_also_when_a_worker_dies(monkeypatch):
    monkeypatch.setattr(schedule, "_MOST_PAIRS", 400)
    monkeypatch.setattr(blocks, "BLOCK_COST", 3e6)
    players = rc.MemoryOneBatch(np.random.default_rng(0).random((160, 5)))
    serial = rc.tournament(players, rounds=50)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victims = [min(client.run(os.getpid).values())]

        def kill_one(done):
            if victims and done > 0:
                os.kill(victims.pop(), signal.SIGKILL)

        spread = rc.tournament(
            players, rounds=50, executor=client.get_executor(pure=False), progress=kill_one
        )
    assert not victims
    assert repr(spread.players) == repr(serial.players)
    assert np.array_equal(spread.scores, serial.scores)


def run_one_block(*errors):
    """Its function raises each of the errors in turn, and then answers."""
    function = Mock(side_effect=[*errors, "answer"])
    with ThreadPoolExecutor(1) as executor:
        return list(blocks.run(function, [blocks.Block(1, "place", ())], 1, executor, None))


@pytest.mark.parametrize("kind", [AttributeError, TypeError, ValueError])
def test_an_answer_that_the_executor_garbles_is_asked_for_once_more(kind):
    assert run_one_block(kind("garbled")) == [("place", "answer")]
    with pytest.raises(kind, match="second"):
        run_one_block(kind("first"), kind("second"))


def test_a_refusal_is_not_asked_for_again():
    with pytest.raises(rc.TooLargeError):
        run_one_block(rc.TooLargeError("max_work", "too much"))
