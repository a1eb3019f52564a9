import pickle

import pytest

import reactive_core as rc
from reactive_core.support.errors import Code


def test_a_fault_is_still_a_pair_and_keeps_its_code_in_another_process():
    with pytest.raises(rc.InputError) as caught:
        rc.reactive_means([(1, 1, 0), (1, -2, 0)])
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        ((path, detail),) = error.faults
        assert (path, detail[:4]) == (("strategies", 1, 1), "-2.0")
        assert error.faults[0].code is Code.NEGATIVE_PROBABILITY
