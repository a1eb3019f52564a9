import numpy as np


def assert_close(got, want, tolerance):
    """Absolute error only. Mappings are compared on the keys of `want`, and NaN equals NaN."""
    if hasattr(want, "keys"):
        assert len(want)
        for name in want:
            np.testing.assert_allclose(got[name], want[name], rtol=0, atol=tolerance, err_msg=name)
    else:
        np.testing.assert_allclose(got, want, rtol=0, atol=tolerance)
