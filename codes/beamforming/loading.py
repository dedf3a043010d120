"""Rates from a grid for the codewords of a band, and the powers that carry them on given beams.

A codeword covers `group` subcarriers of one stream. Each stream's subcarriers are sorted by SINR
and cut into codewords in that order, and what is left over goes into codewords of a half, a quarter
and so on. The codewords of a stream have numbered *slots*: first those of full length, and then one
for each halving. Powers even out the SINR within a codeword, as the code is made for even noise.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, Doubles
from .._compile.jit import kernel
from .signals import Mask, solve_powers

_BACK_OFF = 0.97


class Loading(NamedTuple):
    """For each band, subcarrier and stream: the power, the step of its rate, and its slot."""

    powers: Doubles
    steps: Array
    slots: Array


def _slots(sinr: Doubles, group: int, halvings: int) -> Array:
    """The slot of each subcarrier and stream, or -1 if it is in no codeword."""
    rank = np.argsort(np.argsort(-sinr, axis=1, kind="stable"), axis=1)
    served = np.count_nonzero(sinr, axis=1)[:, None]
    # The highest bit in which a rank differs from the count gives the size of its codeword.
    halved = np.maximum(group.bit_length() - np.frexp(rank ^ served)[1], 0)
    slots = np.where(halved, sinr.shape[1] // group + halved - 1, rank // group)
    return np.where((rank < served) & (halved <= halvings), slots, -1)


@kernel
def _spent(
    band: tuple[Doubles, Mask, Array, Doubles], steps: Array, subcarrier: int, powers: Doubles
) -> float:
    """Fill in one subcarrier's powers, and give their sum. It is infinite if none will do."""
    gains, heard, slots, needs = band
    sinr, total = np.zeros(len(powers)), 0.0
    for k in range(len(powers)):
        slot = slots[subcarrier, k]
        sinr[k] = needs[slot, steps[slot, k]] if slot >= 0 else 0.0
    solve_powers(gains[subcarrier], sinr, heard[subcarrier], powers)
    for power in powers:
        total += power if power >= 0 else np.inf
    return total


@kernel
def _load(
    band: tuple[Doubles, Mask, Array, Doubles],
    sinr: Doubles,
    budget: float,
    steps: Array,
    powers: Doubles,
) -> None:
    """`sinr` and `steps` have a row for each slot."""
    slots, needs = band[2], band[3]
    top, streams = needs.shape[1] - 1, sinr.shape[1]
    spent, trial, nearness = np.zeros(len(slots)), np.zeros(len(slots)), np.zeros(sinr.size)
    for _ in range(1000):
        for place in range(sinr.size):
            slot, k = divmod(place, streams)
            step = 0
            while step < top and needs[slot, step + 1] <= sinr[slot, k]:
                step += 1
            steps[slot, k] = step
            nearness[place] = sinr[slot, k] / needs[slot, step + 1] if step < top else 0.0
            sinr[slot, k] *= _BACK_OFF
        for subcarrier in range(len(slots)):
            spent[subcarrier] = _spent(band, steps, subcarrier, powers[subcarrier])
        if len(slots) == 1 or spent.sum() <= budget:  # only evening out can ask for too much
            break
    for _ in range(np.count_nonzero(nearness)):
        place = int(np.argmax(nearness))
        slot, k = divmod(place, streams)
        nearness[place] = 0
        steps[slot, k] += 1
        for subcarrier in range(len(slots)):
            trial[subcarrier] = spent[subcarrier]
            if slots[subcarrier, k] == slot:
                trial[subcarrier] = _spent(band, steps, subcarrier, powers[subcarrier])
        if trial.sum() <= budget:
            spent, trial = trial, spent
        else:
            steps[slot, k] -= 1
    for subcarrier in range(len(slots)):
        _spent(band, steps, subcarrier, powers[subcarrier])


def load(gains: Doubles, sinr: Doubles, heard: Mask, needs: Doubles, group: int) -> Loading:
    """The highest rates that the power allows, which is 1 for each subcarrier in use.

    The first two axes are for bands and their subcarriers. `needs[n, step]` is the SINR that a rate
    needs in a codeword that has been halved n times, and step 0 sends nothing.
    """
    bands, subcarriers, streams = sinr.shape
    slots = _slots(sinr, group, len(needs) - 1)
    needs = np.concatenate([np.repeat(needs[:1], subcarriers // group, axis=0), needs[1:]])
    places = (np.arange(bands)[:, None, None] * len(needs) + slots) * streams + np.arange(streams)
    used, shape = slots >= 0, (bands, len(needs), streams)
    # To first order, the SINR that needs the same power makes 1 + SINR the harmonic mean.
    above, below = (
        np.bincount(places[used], (part / (1 + sinr))[used], np.prod(shape)).reshape(shape)
        for part in (sinr, 1)
    )
    even, budgets = above / np.where(below > 0, below, 1), sinr.any(axis=2).sum(axis=1) * 1.0
    steps, powers = np.zeros(shape, np.int64), np.empty(sinr.shape)
    for band in range(bands):
        given = gains[band].copy(), heard[band].copy(), slots[band].copy(), needs
        _load(given, even[band], budgets[band], steps[band], powers[band])
    # Rounding, or SINRs that these beams cannot reach, can give a power that makes no sense.
    powers = np.where(np.isfinite(powers) & (powers > 0), powers, 0)
    total = powers.sum(axis=(1, 2))
    powers *= (budgets / np.where(total > 0, total, 1))[:, None, None]
    return Loading(powers, steps.ravel()[places * used] * (powers > 0), np.maximum(slots, 0))
