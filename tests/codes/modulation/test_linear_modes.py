"""The modes of a matrix channel are the same on every machine, even where their gains are equal."""

import numpy as np
import pytest
from scipy import linalg, stats

from dirtypaper.codes.modulation.linear_channels import modes

MATRICES = {
    "hadamard": linalg.hadamard(8, float),
    "dft": linalg.dft(4),
    "equal crosstalk": np.eye(5) + 0.3,
    "ring": linalg.circulant([1, 0.5, 0, 0, 0, 0]),
    "wide": np.array([[1, 1j, 0], [1j, 1, 0]]),
    "distinct gains": np.array([[1, 0.5j], [0.8, 0.3 + 0.9j]]),
}


@pytest.mark.parametrize("matrix", MATRICES.values(), ids=MATRICES)
def test_the_beams_do_not_depend_on_rounding(matrix):
    """A rotation at the receiver leaves the transmitter's modes alone, but not the rounding."""
    found = modes(matrix)
    diagonal = found.combiner @ matrix @ found.vectors
    np.testing.assert_allclose(diagonal, np.diag(found.gains), atol=1e-12)
    for seed in range(5):
        rotation = stats.ortho_group.rvs(len(matrix), random_state=seed)
        np.testing.assert_allclose(modes(rotation @ matrix).vectors, found.vectors, atol=1e-10)


def test_a_unitary_channel_is_sent_one_antenna_a_stream():
    np.testing.assert_allclose(modes(linalg.dft(4)).vectors, np.eye(4), atol=1e-12)
