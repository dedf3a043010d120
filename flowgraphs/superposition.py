"""Superposition coding for Gaussian dirty paper.

Bennatan, Burshtein, Caire and Shamai, "Superposition Coding for Side-Information Channels",
sections III and V.2 and appendix D.2. Between the scaling at either end, signals are in the
paper's units, in which the modulo has width A = 2.
"""

from .. import blocks as b
from ..runtime import Bits, Flowgraph, Llr, Real, parameter
from .link import GaussianChannel, key_parameter

WIDTH = 2.0
QUANTIZER_POINTS = b.Pam(4, spacing=WIDTH / 4)


class Superposition:
    """What transmitter and receiver share."""

    def __init__(self, snr_db: float, degrees: b.Degrees, boost: float) -> None:
        self.channel = GaussianChannel(snr_db)
        self.key = key_parameter()
        self.length = parameter("length", 200_000, "Channel uses in a frame.")
        self.code = b.RandomLdpc(
            self.length, parameter("degrees", degrees, "The LDPC ensemble."), self.key
        )
        # The paper prints h0 = 1072, which is no parity-check polynomial.
        self.trellis = parameter("trellis", b.Ungerboeck(("1033", "0342")), "The quantizer's code.")
        distortion = parameter("distortion", 0.0609, "The quantizer's mean squared error, P_X.")
        self.gain = (self.channel.power / distortion) ** 0.5
        self.alpha = alpha = self.channel.costa_alpha()
        code_power = parameter("code_power", boost * alpha * distortion, "Q, the BPSK power.")
        self.bpsk = b.Pam(2, spacing=2 * code_power**0.5)
        self.effective_noise = parameter(
            "effective_noise",
            distortion
            * ((1 - alpha) ** 2 + alpha**2 * self.channel.noise_power / self.channel.power),
            "Power of the noise after the modulo, equation (10).",
        )

    def transmitter(self) -> Flowgraph:
        g = Flowgraph("transmitter")
        message, interference = g.input("message", Bits), g.input("interference", Real)
        codeword = g.add(b.LdpcEncoder(self.code), message, name="encoder")
        symbols = g.add(b.Mapper(self.bpsk), codeword)
        scaled = g.add(b.Scale(self.alpha / self.gain), interference)
        dithered = g.add(b.Add(), scaled, g.add(b.Dither(WIDTH, self.key)))
        target = g.add(b.Subtract(), dithered, symbols, name="target")
        quantizer = b.TrellisQuantizer(self.trellis, self.length, QUANTIZER_POINTS, modulo=WIDTH)
        error = g.add(
            b.Subtract(), g.add(quantizer, target, name="quantizer"), target, name="error"
        )
        folded = g.add(b.Modulo(WIDTH), error)
        # The scalar quantizer of the same density has steps of half the width.
        g.add(b.PowerMeter(reference=(WIDTH / 2) ** 2 / 12), folded, name="distortion")
        g.output("x", g.add(b.Scale(self.gain), folded, name="amplifier"))
        return g

    def receiver(self) -> Flowgraph:
        passes = parameter("passes", 40, "The most BCJR passes over a frame.")
        iterations = parameter("iterations", 15, "LDPC iterations in a pass.")
        g = Flowgraph("receiver")
        scaled = g.add(b.Scale(self.alpha / self.gain), g.input("y", Real))
        folded = g.add(b.Modulo(WIDTH), g.add(b.Add(), scaled, g.add(b.Dither(WIDTH, self.key))))
        sums = b.Superposed(QUANTIZER_POINTS, self.bpsk)
        joint = g.add(
            b.GaussianLikelihoods(sums, self.effective_noise, WIDTH), folded, name="joint"
        )
        with g.loop(passes) as loop:
            from_code = loop.feedback(Llr)
            to_trellis = g.add(b.MacToTrellis(4), joint, from_code)
            from_trellis = g.add(b.Bcjr(self.trellis, self.length), to_trellis)
            to_code = g.add(b.MacToCode(4), joint, from_trellis)
            decoded = g.add(b.LdpcDecoder(self.code, iterations), to_code, name="decoder")
            from_code.close(decoded.extrinsic)
            loop.until(decoded.valid)
        g.output("message", decoded.message)
        return g


def _link(degrees: b.Degrees, snr_db: float, ber: float, boost: float = 1) -> Flowgraph:
    design = Superposition(snr_db, degrees, boost)
    return design.channel.link(
        f"superposition-{degrees.rate}",
        "An LDPC code superposed on a 512-state trellis quantizer, decoded jointly.",
        {"source": "Bennatan, Burshtein, Caire and Shamai", "snr_db": snr_db, "ber": ber},
        design.transmitter(),
        design.receiver(),
    )


def quarter_rate() -> Flowgraph:
    checks = {2: 0.108921, 3: 0.048247, 4: 0.842832}
    return _link(b.Degrees({2: 0.45, 3: 0.3, 5: 0.25}, checks, rate=0.25), -2.6, 5.6e-6)


def half_rate() -> Flowgraph:
    checks = {1: 0.006839, 2: 0.007957, 6: 0.985204}
    # At the paper's Q = αP_X the LDPC code is only 0.05 dB above its own threshold, and now and
    # then a frame stalls there. With 2% more, frames stall at the start instead.
    return _link(b.Degrees({2: 0.4, 4: 0.6}, checks, rate=0.5), 1.0, 6e-5, boost=1.008)
