"""Precoding by a trellis quantizer, with the symbols of an outer code superposed on its codeword.

Bennatan, Burshtein, Caire and Shamai, "Superposition Coding for Side-Information Channels",
section III and appendix D.2.
"""

from ... import blocks as b
from ...blocks.precoding.distortion import QUANTIZERS, trellis_distortion
from ...runtime import Flowgraph, FlowgraphError, Wire, parameter
from ...runtime.errors import brief
from ...runtime.model.formula import maximum
from .channels import GaussianChannel
from .precoder import InflatedLattice, Precoder, distortion_parameter

# The paper's units, in which the modulo has width A = 2.
PAPERS_POINTS = b.Pam(4, spacing=0.5)


class TrellisLattice(InflatedLattice):
    """The quantizer and its decoder, for any outer symbols.

    `stated` is the distortion that a scheme sets its power by. It is part of the waveform, so it
    stays in force for every trellis that has nearly that distortion.
    """

    def __init__(
        self,
        channel: GaussianChannel,
        steps: int,
        trellis: b.TrellisCode,
        points: b.Constellation,
        stated: float = 0,
    ) -> None:
        self.trellis = parameter("trellis", trellis, "The quantizer's code.")
        self.steps, self.points = steps, points
        width = 4 * abs(float(points.points()[1] - points.points()[0]))
        frame = 0 if stated else steps
        measured = trellis_distortion(self.trellis, 4, width, frame, stated)
        self.distortion = distortion_parameter(measured)
        super().__init__(channel, width, self.distortion)
        doc = "Power of the noise after the modulo, equation (10)."
        self.noise_power = parameter("effective_noise", self.noise_power, doc)

    def precode(self, g: Flowgraph, symbols: Wire, interference: Wire) -> Wire:
        target = g.add(b.Subtract(), self.dithered(g, interference), symbols, name="target")
        quantizer = b.TrellisQuantizer(self.trellis, self.steps, self.points, modulo=self.width)
        nearest = g.add(quantizer, target, name="quantizer")
        folded = g.add(b.Modulo(self.width), g.add(b.Subtract(), nearest, target, name="error"))
        # The scalar quantizer of the same density has steps of half the width.
        g.add(b.PowerMeter(reference=(self.width / 2) ** 2 / 12), folded, name="distortion")
        return self.amplified(g, folded)

    def llrs(
        self,
        g: Flowgraph,
        joint: Wire,
        priors: Wire | None = None,
        share: float = 1.0,
        prune: float = 0.0,
    ) -> Wire:
        """The code bits' LLRs, from the likelihood of each pair of a point and a code bit.

        `share` and `prune` are the settings of the block `Bcjr`.
        """
        if priors is None:
            raise FlowgraphError(
                "a trellis quantizer is decoded jointly with the outer code; call llrs in a loop "
                "with the decoder's extrinsic LLRs as priors, or use decode_jointly"
            )
        to_trellis = g.add(b.MacToTrellis(4), joint, priors)
        from_trellis = g.add(b.Bcjr(self.trellis, self.steps, share, prune), to_trellis)
        return g.add(b.MacToCode(4), joint, from_trellis)


class TrellisPrecoder(Precoder):
    """Superposition coding: BPSK code bits, plus the trellis codeword that fits the interference.

    `length` is the number of code bits in a frame, each of which takes one channel use. `trellis`
    is the number of states of a shipped quantizer, from 4 to 8192, or a trellis with four output
    symbols. `code_share` is the power of the BPSK over the quantizer's distortion; above about
    0.65 the receiver can confuse a code bit with a step of the quantizer.
    """

    def __init__(
        self,
        channel: GaussianChannel,
        length: int,
        trellis: int | b.TrellisCode = 64,
        code_share: float = 0.5,
    ) -> None:
        code = trellis if isinstance(trellis, b.TrellisCode) else shipped_quantizer(trellis)
        lattice = TrellisLattice(channel, length, code, PAPERS_POINTS)
        self._superpose(lattice, code_share * lattice.distortion)

    def _superpose(self, lattice: TrellisLattice, code_power: float) -> None:
        self._lattice = lattice
        power = parameter("code_power", code_power, "Q, the power of the BPSK.")
        self._bpsk = b.Pam(2, spacing=2 * power**0.5)

    def precode(self, g: Flowgraph, bits: Wire, interference: Wire) -> Wire:
        return self._lattice.precode(g, g.add(b.Mapper(self._bpsk), bits), interference)

    def likelihoods(self, g: Flowgraph, y: Wire) -> Wire:
        sums = b.Superposed(self._lattice.points, self._bpsk)
        return self._lattice.likelihoods(g, self._lattice.folded(g, y), sums, name="joint")

    def llrs(self, g: Flowgraph, likelihoods: Wire, priors: Wire | None = None) -> Wire:
        return self._lattice.llrs(g, likelihoods, priors)


class BennatanPrecoder(TrellisPrecoder):
    """The paper's quantizer of 512 states, with its code power Q = αP_X times `boost`.

    As the SNR rises, that Q brings the two BPSK points exactly one quantizer step apart. A single
    large noise sample can then lead the trellis decoder onto a wrong path that fits the rest of
    the frame as well as the right one does. A receiver that trusts its samples less gives the
    outer code the chance to overrule that path. So it assumes at least `least_noise`.
    """

    def __init__(self, channel: GaussianChannel, length: int, boost: float, rate: float) -> None:
        lattice = TrellisLattice(channel, length, shipped_quantizer(512), PAPERS_POINTS, 0.0609)
        self._superpose(lattice, boost * lattice.alpha * lattice.distortion)
        # This is the noise at 3 dB above capacity, for a rate of at least 1/2.
        least = lattice.distortion / (2 * 4 ** maximum(rate, 0.5) - 1)
        least = parameter("least_noise", least, "The receiver assumes no less effective noise.")
        if lattice.fading_noise is None:  # under fading α, and so Q, does not rise with the SNR
            lattice.noise_power = maximum(lattice.noise_power, least)


def shipped_quantizer(states: object) -> b.Ungerboeck:
    if not isinstance(states, int) or states not in QUANTIZERS:
        raise FlowgraphError(
            f"states is {brief(states)}; give a power of 2 from 4 to 8192, or set `trellis` to a "
            "code of your own"
        )
    return b.Ungerboeck(QUANTIZERS[states].parity_checks)
