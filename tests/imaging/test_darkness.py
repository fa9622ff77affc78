"""The darkness of a picture against its own solid."""

import numpy as np
import pytest

from tbcfast._core.backends import Execution, choose_isa
from tbcfast.imaging.cracks.darkness import measure_darkness


@pytest.mark.parametrize("shape", [(90, 131), (41, 44, 47)])
def test_a_shaded_solid_is_levelled_and_a_crack_keeps_its_darkness(shape, backend):
    solid = (np.indices(shape).sum(axis=0) / 2000).astype(np.float32)
    void = np.zeros(shape, np.float32)
    void[..., 20] = 0.4
    share = solid + void * (1 - solid)
    inner = (slice(16, -16),) * len(shape)
    found = measure_darkness(share, share > 0.5).share
    assert found[inner] == pytest.approx(void[inner], abs=0.006)
    assert solid[inner].min() > 0.015


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (10, 1), (37, 70), (7, 12, 19)])
def test_the_kernels_and_their_twins_agree(shape, isa):
    grey = np.random.default_rng(0).random(shape, np.float32)
    coarse = grey[(slice(None, None, 2),) * len(shape)]
    sums, levelled = [], []
    for execution in (Execution(1, choose_isa(), compiled=compiled) for compiled in (True, False)):
        sums.append(execution.cracks.plain_sums(grey, coarse, 3, 0.6, execution))
        levelled.append(execution.cracks.unshaded(grey, grey[::6] / 2, 6, (0.0, 0.9), execution))
    assert sums[0][0].any()
    np.testing.assert_allclose(*sums, rtol=1e-12)
    assert np.array_equal(*levelled)
