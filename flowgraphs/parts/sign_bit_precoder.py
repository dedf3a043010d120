"""Precoding by sign-bit shaping, with a receiver that decodes the shaping code's trellis.

Erez and ten Brink, "Approaching the Dirty Paper Limit for Canceling Known Interference",
section 3 and Fig. 6. The PAM points are 2 apart, and a trellis step covers two of them.
"""

from ... import blocks as b
from ...blocks.precoding.distortion import trellis_distortion
from ...runtime import Flowgraph, FlowgraphError, Wire, parameter
from ...runtime.errors import brief
from ...runtime.model.formula import evaluate
from .channels import GaussianChannel
from .precoder import InflatedLattice, Precoder, distortion_parameter, optional

# The trellises of `Upsampler(2)` and of a plain wire, for the receiver's joint trellis.
UPSAMPLER, WIRE = b.Convolutional(("1", "1")), b.Convolutional(("1",))
# For each memory, the generators and their distortion with 4-PAM. The paper gives only the first.
# Like those, each pair differs in one tap, or the upsampled bit could not be read without priors.
_SHAPING_CODES = {2: (("7", "5"), 2.130), 4: (("31", "33"), 2.064), 6: (("145", "147"), 2.024)}


class SignBitPrecoder(Precoder):
    """PAM whose sign bits a convolutional code is free to change, to fit the interference.

    `length` is the number of code bits in a frame. Two channel uses carry one bit in their signs
    and all their other bits: 3 code bits with 4 `levels`, 5 with 8, and 7 with 16. `memory` is
    that of the shaping code: 2, 4 or 6. `alpha` is Costa's unless it is given.
    """

    def __init__(
        self,
        channel: GaussianChannel,
        length: int,
        levels: int = 4,
        memory: int = 2,
        alpha: float | None = None,
    ) -> None:
        if levels not in (4, 8, 16):
            raise FlowgraphError(f"levels is {brief(levels)}; give 4, 8 or 16")
        if not isinstance(memory, int) or memory not in _SHAPING_CODES:
            raise FlowgraphError(
                f"memory is {brief(memory)}; give 2, 4 or 6, or set `trellis` to another code"
            )
        self._pam, width = b.Pam(levels), 2.0 * levels
        self._lower_bits = self._pam.bits - 1
        if evaluate(length) % (step_bits := 1 + 2 * self._lower_bits):
            raise FlowgraphError(
                f"the frame has {evaluate(length)} code bits, and two {levels}-PAM symbols carry "
                f"{step_bits}; use a code whose length is a multiple of that"
            )
        self._steps = length // step_bits
        generators, stated = _SHAPING_CODES[memory]
        self._code = parameter("trellis", b.Convolutional(generators), "The quantizer's code.")
        measured = trellis_distortion(self._code, 2, width, 0, stated * (levels / 4) ** 2)
        self._lattice = InflatedLattice(channel, width, distortion_parameter(measured), alpha)

    def precode(self, g: Flowgraph, bits: Wire, interference: Wire) -> Wire:
        lattice = self._lattice
        first, unsigned = g.add(b.Split((1, 2 * self._lower_bits)), bits)
        leader = g.add(b.Upsampler(2), first, name="upsampler")
        target = lattice.dithered(g, interference)
        shaper = b.SignBitShaper(self._code, self._steps, self._pam, lattice.width)
        signs = g.add(shaper, leader, unsigned, target, name="quantizer")
        labels = g.add(b.Merge((1, self._lower_bits)), signs, unsigned, name="labels")
        error = g.add(b.Subtract(), g.add(b.Mapper(self._pam), labels), target, name="error")
        folded = g.add(b.Modulo(lattice.width), error)
        # The cubic lattice of the same density has a cell of half the area for two samples.
        g.add(b.PowerMeter(reference=lattice.width**2 / 2 / 12), folded, name="distortion")
        return lattice.amplified(g, folded)

    def likelihoods(self, g: Flowgraph, y: Wire) -> Wire:
        samples = self._lattice.likelihoods(g, self._lattice.folded(g, y), self._pam)
        return g.add(b.SamplesToStep(self._pam.size, 2), samples, name="pairs")

    def llrs(self, g: Flowgraph, likelihoods: Wire, priors: Wire | None = None) -> Wire:
        return g.add(self._bcjr(), likelihoods, *optional(priors), name="bcjr")

    def _bcjr(self, *before: b.TrellisCode) -> b.BitBcjr:
        """The decoder of a step's code bits, through any trellises that they passed `before`.

        The last input bit of a step is the shaping code's own, which carries no message.
        """
        lower = self._lower_bits
        # These give the two upsampled bits, the lower bits, and two bits of the shaping codeword.
        branches = b.InParallel((UPSAMPLER, *[WIRE] * (2 * lower), self._code))
        sums: list[tuple[int, ...]] = []
        for sample in (0, 1):
            sums.append((sample, 2 + 2 * lower + sample))
            sums += [(2 + sample * lower + bit,) for bit in range(lower)]
        labels = b.XorNetwork(4 + 2 * lower, tuple(sums))
        return b.BitBcjr(b.InSeries((*before, branches, labels)), self._steps, floating=1)
