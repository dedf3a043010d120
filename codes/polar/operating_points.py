"""What a nested polar code achieves: the power of its signal, and the SNR that it needs."""

import bisect
import math
from statistics import NormalDist

import numpy as np

from . import _uneven
from ._ranking import OCTAVE
from ._uneven import EVEN, Spread, spread_of
from .code import FROZEN, check_list_size
from .construction import nested_code, nested_sizes, uneven_design

# The shaping gain in 0.001 dB for lists of 1, 2, 4, ..., 128, measured on random targets. It varies
# by about 0.01 dB with the rate. It sets the amplitude of the waveform, so it must never change.
_SHAPING_GAINS = {
    128: (1035, 1158, 1229, 1265, 1282, 1289, 1291, 1292),
    256: (1085, 1201, 1280, 1325, 1352, 1370, 1381, 1387),
    512: (1155, 1265, 1330, 1368, 1394, 1411, 1421, 1429),
    1024: (1223, 1311, 1365, 1399, 1421, 1436, 1447, 1454),
    2048: (1268, 1342, 1391, 1422, 1444, 1456, 1467, 1473),
    4096: (1310, 1367, 1412, 1438, 1459, 1468, 1479, 1483),
    8192: (1340, 1396, 1430, 1453, 1470, 1477, 1485, 1491),
    16384: (1372, 1418, 1442, 1462, 1476, 1483, 1489, 1495),
}

_FEWER_SHAPING_BITS_DB = 0.026  # what a code for uneven noise loses of that gain
_DEVIATION_DB = 20 * math.log10(2) / OCTAVE  # of one unit of the ranking's log2(d / σ)

USUAL_FER = 3e-3

# How far 1 + SNR has to exceed its value at capacity, at high rates, for `USUAL_FER` and a list of
# 32. The default SNR follows from these, and α from that, so they too must never change.
_LOSSES_DB = {
    128: 1.713,
    256: 1.389,
    512: 1.135,
    1024: 0.963,
    2048: 0.819,
    4096: 0.708,
    8192: 0.609,
    16384: 0.538,
}


def _shaping_gain_db(length: int, list_size: int) -> float:
    """How much less power the shaping search leaves than a scalar quantizer of the same rate."""
    check_list_size(list_size)
    gains, octave = _SHAPING_GAINS[length], int(list_size).bit_length() - 1
    rise = gains[min(octave + 1, len(gains) - 1)] - gains[octave]
    return (gains[octave] + rise * (list_size / (1 << octave) - 1)) / 1000


def distortion(
    rate: float, length: int, list_size: int, spread_db: float = 0, shaped: bool = True
) -> float:
    """The mean squared distance from a target to the word that `PolarCode.shape` finds for it."""
    sizes = nested_sizes(rate, length, spread_db, shaped)
    cell = math.pow(4, sizes.levels - sizes.shaping_bits / length)
    lost = 0 if spread_of(spread_db, False) == EVEN else _FEWER_SHAPING_BITS_DB
    return cell / 12 / math.pow(10, shaped * (_shaping_gain_db(length, list_size) - lost) / 10)


def required_snr_db(
    rate: float,
    length: int,
    list_size: int = 32,
    fer: float = USUAL_FER,
    spread_db: float = 0,
    deep_fades: bool = False,
    shaped: bool = True,
) -> float:
    """The SNR at which `nested_code` loses the share `fer` of its frames.

    This is a fit to simulations from FER 0.1 down to 0.001, where it errs by a factor of about 1.5
    at most. It holds for Costa's α, and the same `list_size` at both ends.

    With a spread, it is for the noise that the code is ranked for, is fitted near an FER of 0.01,
    and errs by about 0.2 dB. The result is then the SNR of even noise with the same mean
    log(1 + SINR). With `deep_fades` it is the mean SNR, for the α of the code without a spread.

    >>> round(required_snr_db(1, 1024), 1), round(required_snr_db(1, 1024, list_size=4), 1)
    (6.0, 6.4)
    """
    carried, size = nested_sizes(rate, length).message_bits / length, length / 1024
    check_list_size(list_size)
    if not 0 < fer <= 0.5:
        raise ValueError(f"fer is {fer!r}; give a number above 0 and at most 0.5")
    low_rate, short_list = math.exp(-carried / 0.356), (32 / list_size) ** 0.695 - 1
    loss = _LOSSES_DB[length] - 0.174 * low_rate * size**-0.399 + 0.106 * short_list * size**-0.187
    deviation = 0.265 * size**-0.362 * (1 - 0.228 * low_rate) * (1 + 0.03 * short_list)
    loss += deviation * (NormalDist().inv_cdf(USUAL_FER) - NormalDist().inv_cdf(fer))
    if not shaped:
        loss += _shaping_gain_db(length, list_size)
    spread = spread_of(spread_db, deep_fades)
    if spread != EVEN:
        loss += _spread_loss_db(rate, length, spread, fer)
    quality = math.pow(4, carried) * math.pow(10, loss / 10)
    if spread.deep_fades:
        return _mean_snr_db(quality, required_snr_db(rate, length), spread)
    return 10 * math.log10(quality - 1)


def _spread_loss_db(rate: float, length: int, spread: Spread, fer: float) -> float:
    """How much lower than even noise the geometric mean of uneven noise has to be."""
    design = uneven_design(nested_sizes(rate, length, spread.tenths_db / 10), length, spread)
    saturation = (design.distance - design.even_distance) * _DEVIATION_DB
    scatter = 0.045 * math.pow(design.scatter * _DEVIATION_DB, 1.6)
    scatter *= math.pow(length / 1024, -0.37 if spread.deep_fades else -0.18)
    return saturation + _FEWER_SHAPING_BITS_DB + scatter * (0.4 - NormalDist().inv_cdf(fer)) / 2.66


def _mean_snr_db(quality: float, design_snr_db: float, spread: Spread) -> float:
    """The mean SNR under fading at which the geometric mean of P / noise is `quality`."""
    logs, weights = _uneven.sinrs(spread)
    gains = np.exp2(logs / OCTAVE)
    gains /= np.average(gains, weights=weights)
    alpha = 1 / (1 + 10 ** (-design_snr_db / 10))

    def log_quality(hundredths_db: int) -> float:
        noise = (1 - alpha) ** 2 + alpha**2 / (gains * 10 ** (hundredths_db / 1000))
        return -float(np.average(np.log(noise), weights=weights))

    tried = range(-1000, 10_000)
    return tried[bisect.bisect(tried[:-1], math.log(quality), key=log_quality)] / 100


def even_noise_snr_db(rate: float, length: int, spread_db: float, deep_fades: bool) -> float:
    """An SNR at which a code works in even noise, though it may be ranked for uneven noise.

    There, each level that carries data is at least as reliable as the ranking took it to be.
    """
    snr_db, spread = required_snr_db(rate, length), spread_of(spread_db, deep_fades)
    if spread == EVEN:
        return snr_db
    design = uneven_design(nested_sizes(rate, length, spread_db), length, spread)
    used = (nested_code(rate, length, spread_db, deep_fades).roles != FROZEN).any(axis=1)
    distance = int((design.levels - OCTAVE * np.arange(len(used)))[used].max())
    loss = max(0, distance - design.even_distance) * _DEVIATION_DB + _FEWER_SHAPING_BITS_DB
    return 10 * math.log10((1 + 10 ** (snr_db / 10)) * 10 ** (loss / 10) - 1)
