"""Our own family: large trellis quantizers under multilevel LDPC codes designed for them.

The quantizer's points are 0, 1, 2 and 3, modulo 4. The top code moves them by about one step, and
is decoded jointly with the trellis. Level l below it adds 0 or 2⁻ˡ. Higher levels only add
multiples of a level's period, so reducing modulo that period removes them. The levels are
therefore decoded first, from the lowest up, without the trellis.

A name and a key fix a waveform for good, so the files in `designs` never change.
"""

from typing import Annotated, NamedTuple, Unpack

from ... import blocks as b
from ...codes.trellis.bcjr import LEAST_STRETCHED_STEPS
from ...runtime import Bits, Flowgraph, FlowgraphError, Real, Wire, parameter
from ...runtime.model.formula import minimum
from ..designs.loading import load_design
from ..parts.channels import ChannelOptions, GaussianChannel
from ..parts.joint_decoding import decided_word, iterations_parameter, loop, passes_parameter
from ..parts.outer_code import OuterCode, any_code, is_given, length_parameter
from ..parts.precoder import demapped
from ..parts.shared import key_parameter
from ..parts.trellis_precoder import TrellisLattice, shipped_quantizer

TopCode = Annotated[object, "Your own top code: a SectionedLdpc recipe, or its JSON file."]

_DISTORTIONS = {4096: 0.2405, 8192: 0.24}


class _Design(NamedTuple):
    snr_db: float
    states: int
    levels: list[b.Degrees]  # from the lowest up
    top: b.Sections
    passes: int
    iterations: int
    doping_first: bool = False  # whether BCJR needs the fixed bits even in its first pass
    length: int = 200_000


class _Level(NamedTuple):
    number: int
    code: b.Ldpc
    points: b.Points


class _Tcq:
    """What transmitter and receiver share."""

    def __init__(
        self, design: _Design, channel: GaussianChannel, top: b.SectionedLdpc | None
    ) -> None:
        self.design, key = design, key_parameter()
        length = length_parameter(top.length if top else design.length)
        sections = top.sections if top else design.top
        ensemble = parameter("sections", sections, "The top code's ensemble and amplitudes.")
        self.top = b.SectionedLdpc(length, ensemble, top.key if top else key)
        trellis, stated = shipped_quantizer(design.states), _DISTORTIONS[design.states]
        self.lattice = TrellisLattice(channel, length, trellis, b.Points([0, 1, 2, 3]), stated)
        self.levels = []
        for number, degrees in zip(range(len(design.levels), 0, -1), design.levels, strict=True):
            named = parameter(f"degrees_{number}", degrees, "The ensemble of that level.")
            code = b.RandomLdpc(length, named, key)
            self.levels.append(_Level(number, code, b.Points([0, 0.5**number])))
        self.sizes = (
            *(round(length * (degrees.rate or 0)) for degrees in design.levels),
            top.build().k if top else round(length * (sections.rate or 0)),
        )

    def transmitter(self) -> Flowgraph:
        g = Flowgraph("transmitter")
        parts = [g.input("message", Bits)]
        if self.levels:
            parts = list(g.add(b.Split(self.sizes), *parts, name="levels"))
        symbols = g.add(b.SectionMapper(self.top), OuterCode(self.top).encode(g, parts.pop()))
        for (number, code, points), part in zip(self.levels, parts, strict=True):
            word = g.add(b.LdpcEncoder(code), part, name=f"encoder_{number}")
            added = g.add(b.Mapper(points), word, name=f"mapper_{number}")
            symbols = g.add(b.Add(), symbols, added, name=f"sum_{number}")
        g.output("x", self.lattice.precode(g, symbols, g.input("interference", Real)))
        return g

    def receiver(self) -> Flowgraph:
        g = Flowgraph("receiver")
        rest, messages = self.lattice.folded(g, g.input("y", Real)), []
        for level in self.levels:
            decoded, rest = self._cancel_level(g, rest, level)
            messages.append(decoded.message)
        fixed = self._fixed_bits(g, decoded.extrinsic) if self.design.doping_first else None
        message = self._decode_top(g, rest, fixed)
        if self.levels:
            message = g.add(b.Merge(self.sizes), *messages, message, name="levels")
        g.output("message", message)
        return g

    def _cancel_level(self, g: Flowgraph, y: Wire, level: _Level) -> tuple[Wire, Wire]:
        """The decoder of a lower level, and `y` without that level's signal."""
        lattice, (number, code, points) = self.lattice, level
        demapper = b.Demapper(points, lattice.noise_power, modulo=2 * 0.5**number)
        llr = demapped(g, y, demapper, lattice.channel, lattice.fading_noise, f"demapper_{number}")
        most = parameter("level_iterations", 300, "The most LDPC iterations on a lower level.")
        decoded = g.add(b.LdpcDecoder(code, most), llr, name=f"decoder_{number}")
        word = decided_word(g, llr, decoded, number)
        added = g.add(b.Mapper(points), word, name=f"mapper_{number}")
        return decoded, g.add(b.Subtract(), y, added, name=f"cancel_{number}")

    def _decode_top(self, g: Flowgraph, y: Wire, fixed: Wire | None) -> Wire:
        lattice = self.lattice
        likelihoods = b.SectionLikelihoods(
            self.top, lattice.points, lattice.noise_power, lattice.width, lattice.fading_noise
        )
        joint = g.add(likelihoods, y, *lattice.channel.fading_inputs(g), name="joint")
        passes = passes_parameter(self.design.passes)
        iterations, share, prune = iterations_parameter(self.design.iterations), 1.0, 0.0
        if len(self.levels) > 1:  # the samples are so clean that few states stay likely
            prune = parameter("prune", 1e-8, "BCJR drops states that are less likely than this.")
        else:
            doc = (
                "A pass is made in this many rounds, each on a part of the frame; 1 is exact BCJR."
            )
            # Short frames are decoded whole.
            usual = round(minimum(8, 1 + 7 * (lattice.steps // LEAST_STRETCHED_STEPS)))
            rounds = parameter("rounds", usual, doc)
            passes, share = passes * rounds, 1 / rounds
            # Beliefs move little from round to round, so half as many iterations do in all.
            iterations = -(-iterations // (2 * rounds - 1))
        code = OuterCode(self.top, iterations)

        def one_pass(priors: Wire) -> Wire:
            priors = g.add(b.Add(), priors, fixed, name="priors") if fixed is not None else priors
            return code.decode(g, lattice.llrs(g, joint, priors, share, prune))

        return loop(g, passes, one_pass)

    def _fixed_bits(self, g: Flowgraph, any_llrs: Wire) -> Wire:
        """The LLRs of the top code's bits before anything is received."""
        nothing = g.add(b.Scale(0), any_llrs, name="nothing")
        decoded = g.add(b.LdpcDecoder(self.top, 1), nothing, name="doping")
        g.add(b.NullSink(), decoded.message)
        return decoded.extrinsic


def _link(name: str, design: _Design, code: object, options: ChannelOptions) -> Flowgraph:
    top = any_code(code) if is_given(code) else None
    if not isinstance(top, b.SectionedLdpc | None):
        raise FlowgraphError(
            f"{name} needs a SectionedLdpc recipe as its code, which also gives the amplitude of "
            "each section; for a plain matrix, use the scheme superposition"
        )
    channel = GaussianChannel(design.snr_db, **options)
    ends = _Tcq(design, channel, top)
    doc = "LDPC codes designed for a trellis quantizer of thousands of states, close to capacity."
    link = channel.link(name, ends.transmitter(), ends.receiver(), doc)
    if "rounds" in link.parameters:  # an EXIT chart is of whole passes
        link.notes["exit"] = {"set": {"rounds": 1}}
    return link


def _lower_levels(*rates: str) -> list[b.Degrees]:
    return [load_design(f"tcq-level-{rate}", b.Degrees) for rate in rates]


def quarter_bit(code: TopCode = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    design = _Design(-3.07, 8192, [], load_design("tcq-0.25", b.Sections), 200, 40)
    return _link("tcq-0.25", design, code, options)


def quarter_bit_long(code: TopCode = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    top = load_design("tcq-0.25-long", b.Sections)
    design = _Design(-3.21, 8192, [], top, 100, 40, length=1_000_000)
    return _link("tcq-0.25-long", design, code, options)


def half_bit(code: TopCode = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    design = _Design(0.54, 4096, [], load_design("tcq-0.5", b.Sections), 200, 40)
    return _link("tcq-0.5", design, code, options)


def one_bit(code: TopCode = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    design = _Design(5.27, 4096, _lower_levels("0.152"), load_design("tcq-1", b.Sections), 100, 20)
    return _link("tcq-1", design, code, options)


def two_bits(code: TopCode = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    # Only three points in 100 000 are mistaken here. Checks of degree 1 fix some code bits, and
    # those known bits let the trellis decoder locate the mistakes.
    top = b.Sections(((2, 1.0, 1.0),), {1: 0.0015, 400: 0.9985}, rate=0.992)
    design = _Design(12.15, 8192, _lower_levels("0.152", "0.856"), top, 8, 2, True)
    return _link("tcq-2", design, code, options)


def three_bits(code: TopCode = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    levels = [*_lower_levels("0.152", "0.856"), b.Degrees({2: 1.0}, {333: 1.0}, rate=0.994)]
    # A point is mistaken only after a wrong bit on a lower level, so the top code is very weak.
    top = b.Sections(((1, 1.0, 1.0),), {1: 0.001, 1000: 0.999}, rate=0.998)
    return _link("tcq-3", _Design(18.38, 8192, levels, top, 3, 2), code, options)
