"""What both ends of a modem must agree on, and the sizes that follow from it."""

import bisect
import functools

from ...codes.sync.header import Header
from ...codes.sync.layout import KeyedLayout, Layout, keyed_layout
from ...codes.sync.pulse import Pulse, span_of
from ...runtime import Block, Complex, Kind, Packet, Real, Recipe, setting
from ...runtime.model.formula import formula_function

MOST_SAMPLES = 1 << 25

shared_pulse = functools.lru_cache(maxsize=8)(Pulse)


def check_band(samples_per_symbol: float, rolloff: float, carrier: float) -> None:
    """Refuse a pulse whose band does not fit into that of the samples."""
    edge = (1 + rolloff) / 2 / samples_per_symbol
    least = 2 * (1 + rolloff) if carrier else 1.25 + rolloff
    if samples_per_symbol < least:
        raise ValueError(
            f"samples_per_symbol is {samples_per_symbol:g}, and a "
            f"{'real' if carrier else 'complex'} signal with a rolloff of "
            f"{rolloff:g} needs at least {least:g}"
        )
    if carrier and not edge - 1e-9 <= carrier <= 0.5 - edge + 1e-9:
        raise ValueError(
            f"the signal reaches {edge:.4g} cycles a sample to either side of its carrier, "
            f"{carrier:g}; give a carrier from {edge:.4g} to {0.5 - edge:.4g}, or more "
            "samples_per_symbol"
        )


class BurstWaveform(Recipe):
    """The root-raised-cosine pulse of a modem, and its key. A burst's header tells all else.

    >>> BurstWaveform(samples_per_symbol=8, carrier=0.1).kind()
    Real
    """

    samples_per_symbol: float = setting(
        default=4.0, gt=1, le=1000, doc="The number of samples in a symbol. It need not be whole."
    )
    rolloff: float = setting(default=0.25, ge=0.05, le=1, doc="The pulse's excess bandwidth.")
    carrier: float = setting(
        default=0.0,
        ge=0,
        lt=0.5,
        unit="cycles a sample",
        doc="The middle of the band. At 0 the samples are complex, and above 0 they are real.",
    )
    key: int = setting(default=0, ge=0, doc="The number that transmitter and receiver share.")

    def validate(self) -> None:
        check_band(self.samples_per_symbol, self.rolloff, self.carrier)

    def kind(self) -> Kind:
        """The type of the samples."""
        return Real if self.carrier else Complex

    def build(self) -> Pulse:
        return shared_pulse(self.samples_per_symbol, self.rolloff, self.carrier)


def header_of(packet: Packet) -> Header:
    return Header(*map(packet.field, Header._fields))


class _OnBursts(Block):
    """A block whose packets are bursts, or parts of them, with the header in their fields."""

    waveform: BurstWaveform = setting(shared=True, doc="The pulse and the key.")

    def _layout(self, packet: Packet) -> KeyedLayout:
        return keyed_layout(header_of(packet), self.waveform.key)


@formula_function()
def burst_symbols(
    bits: int, frame: int, frame_bits: int, chained: int, closing: int, hosted: int, rolloff: float
) -> int:
    """The length of the burst that carries so many bits, with the silence around it."""
    header = Header(bits, frame, frame_bits, chained, closing, hosted=hosted)
    return Layout(header).length(span_of(rolloff))


@formula_function()
def burst_bits(
    symbols: int, frame: int, frame_bits: int, chained: int, closing: int, rolloff: float
) -> int:
    """The most bits, in whole bytes, that fit into so many symbols, or else into one codeword."""
    shape = frame, frame_bits, chained, closing, 1, rolloff
    least = burst_symbols(32 * 8, *shape)  # room for the framing of a file, and for some of it
    sizes = range(8, 1 << 25, 8)
    return 8 * bisect.bisect(sizes, max(symbols, least), key=lambda n: burst_symbols(n, *shape))
