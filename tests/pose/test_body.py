"""The body model."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hullcap.pose import body


@given(st.integers(0, 2**32))
def test_the_jacobian_is_the_slope_of_the_kinematics(seed):
    rng = np.random.default_rng(seed)
    state, step = rng.normal(0, 0.4, body.SIZE), rng.normal(0, 1e-3, body.SIZE)
    change = body.LINKAGE.pose(state + step)[0] - body.LINKAGE.pose(state - step)[0]
    assert np.allclose(body.LINKAGE.jacobian(state)[1] @ (2 * step), change, atol=1e-5)
