"""16-QAM OFDM with an LDPC code over a multipath channel, from stock blocks alone.

The receiver knows the channel. Before decoding, its bit error rate is that of 16-QAM in Gaussian
noise, averaged over the SNRs of the subcarriers.
"""

import sys

import numpy as np
from scipy.stats import norm

from dirtypaper import blocks as b
from dirtypaper.runtime import Complex, Flowgraph

SIZE, PREFIX = 64, 16
CHANNEL = b.Multipath([0.8, 0.5j, -0.3], delays=[0, 2, 7])
RESPONSE = np.fft.fft(CHANNEL.impulse_response(), SIZE)
CODE = b.RandomLdpc(2048, b.Degrees({3: 1.0}, {6: 1.0}, rate=0.5))


def ofdm_link(noise_power: float) -> Flowgraph:
    g, qam = Flowgraph("ofdm"), b.Qam(16)
    message = g.add(b.BitSource())
    codeword = g.add(b.LdpcEncoder(CODE), message)
    symbols = g.add(b.Fft(SIZE, inverse=True), g.add(b.Mapper(qam), codeword))
    x = g.add(b.CyclicPrefix(SIZE, PREFIX), symbols)

    y = g.add(b.Awgn(noise_power), g.add(CHANNEL, x))

    bins = g.add(b.Fft(SIZE), g.add(b.CyclicPrefixRemover(SIZE, PREFIX), y))
    even = g.add(b.Equalizer(), bins, g.add(b.ArraySource(RESPONSE, Complex, repeat=True)))
    # A weak subcarrier has more noise once it is equalised, and `gain` says how much more.
    points = b.GaussianLikelihoods(qam, noise_power, fading_noise=noise_power)
    llr = g.add(b.LabelLlrs(qam.bits), g.add(points, even.equalized, even.gain))
    g.add(b.ErrorCounter(), codeword, g.add(b.HardDecision(), llr), name="uncoded")
    g.add(b.ErrorCounter(), message, g.add(b.LdpcDecoder(CODE), llr).message, name="coded")
    return g


def closed_form(noise_power: float) -> float:
    """The BER of Gray-labelled 16-QAM, where `a` is half the points' spacing over the noise's σ."""
    a = abs(RESPONSE) / np.sqrt(5 * noise_power)
    return float(np.mean(3 * norm.sf(a) + 2 * norm.sf(3 * a) - norm.sf(5 * a)) / 4)


if __name__ == "__main__":
    print("SNR, dB   uncoded BER   closed form   coded BER")
    for snr_db in (8, 10, 12, 16, 20):
        noise_power = 10 ** (-snr_db / 10)
        blocks = (
            ofdm_link(noise_power).run(frames=20 if "--quick" in sys.argv else 500, seed=1).blocks
        )
        uncoded, coded = (
            blocks[name].bit_errors / blocks[name].bits for name in ("uncoded", "coded")
        )
        print(f"{snr_db:7}   {uncoded:11.5f}   {closed_form(noise_power):11.5f}   {coded:9.5f}")
