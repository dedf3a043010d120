import runpy
from pathlib import Path

import pytest

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "ofdm.py"))


@pytest.mark.parametrize("snr_db", [13, 20])
def test_the_uncoded_ber_is_the_closed_forms_and_the_code_corrects_it(snr_db):
    noise_power = 10 ** (-snr_db / 10)
    blocks = EXAMPLE["ofdm_link"](noise_power).run(frames=200, seed=2).blocks
    expected = EXAMPLE["closed_form"](noise_power) * blocks["uncoded"].bits
    assert blocks["uncoded"].bit_errors == pytest.approx(expected, abs=4 * expected**0.5)
    assert blocks["coded"].bit_errors == 0
