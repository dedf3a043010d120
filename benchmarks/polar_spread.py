"""What `polar` loses in known, log-normal SINRs, against even noise of the same capacity.

Each sample has the α of its own SINR. Both cases have the same mean of log(1 + SINR).
"""

import numpy as np
from measure import report
from scipy import optimize, stats

from dirtypaper import blocks as b
from dirtypaper.codes import polar

LENGTH, FER, BATCH, ERRORS = 1024, 0.01, 100, 100
NORMAL = stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)


def frame_error_rate(rate: float, spread_db: float, snr_db: float) -> float:
    random, recipe = np.random.default_rng(0), b.NestedPolar(rate, LENGTH, spread_db)
    code, power = recipe.build(), polar.distortion(rate, LENGTH, 32, spread_db)
    period, shape = 2**code.levels, (BATCH, LENGTH)

    def excess(median: float) -> float:
        capacity = np.log1p(median * 10 ** (spread_db * NORMAL / 10)).mean()
        return float(capacity - np.log1p(10 ** (snr_db / 10)))

    median, lost, frames = optimize.brentq(excess, 1e-3, 1e6), 0, 0
    while lost < ERRORS:
        messages = random.integers(2, size=(BATCH, code.message_bits), dtype=np.uint8)
        targets = random.uniform(0, period, shape)
        words = code.shape(code.encode(polar.with_crc(messages, code.polynomial)), targets, 32)
        x = (words - targets + period / 2) % period - period / 2
        sinrs = median * 10 ** (spread_db * random.standard_normal(shape) / 10)
        y = x + np.sqrt(np.mean(x**2) / sinrs) * random.standard_normal(shape)
        folded = sinrs / (1 + sinrs) * y + targets
        subsets = polar.demap(folded, code.levels, code.coded_levels, power / (1 + sinrs))
        lost += int((code.decode(*subsets, 32)[0] != messages).any(axis=1).sum())
        frames += BATCH
    return lost / frames


def threshold_db(rate: float, spread_db: float) -> float:
    """Interpolated between two SNRs on either side, with 100 failed frames each."""
    snrs = [polar.required_snr_db(rate, LENGTH, 32, fer, spread_db) for fer in (0.02, 0.007)]
    above, below = (np.log(frame_error_rate(rate, spread_db, snr) / FER) for snr in snrs)
    return float(snrs[0] + (snrs[1] - snrs[0]) * above / (above - below))


for rate in 0.5, 1, 2:
    loss = threshold_db(rate, 4) - threshold_db(rate, 0)
    report(f"dB lost to a spread of 4 dB at rate {rate}", [loss], "at most 0.5")
