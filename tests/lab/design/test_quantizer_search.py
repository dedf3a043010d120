import pytest

from dirtypaper.lab import design


def test_the_search_matches_the_gain_of_ungerboecks_code():
    made = design.quantizer(32, candidates=24, steps=300_000)
    assert made.recipe.build().states == 32
    assert made.gain_db.value == pytest.approx(1.211, abs=0.025)


def test_a_seed_fixes_the_result():
    first, again, other = (
        design.quantizer(64, candidates=3, steps=10_000, seed=s) for s in (1, 1, 2)
    )
    assert (repr(first.recipe), first.gain_db) == (repr(again.recipe), again.gain_db)
    assert first.gain_db != other.gain_db


def test_a_small_family_is_tried_whole():
    # Of 4 × 3 pairs, only (11, 06) and (17, 06) share a factor. The rest are mirrored in twos.
    assert design.quantizer(8, steps=10_000).candidates == (12 - 2) // 2


@pytest.mark.parametrize("states", [2, 12, 1 << 17, 4.0])
def test_bad_sizes_are_refused(states):
    with pytest.raises(ValueError, match="states is"):
        design.quantizer(states)
