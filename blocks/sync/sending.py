"""From a packet of bits to the samples of its burst."""

import math

import numpy as np

from ...codes.sync import preamble
from ...codes.sync.header import NO_HOST_DB, Header, header_code
from ...codes.sync.layout import HEADER, MOST_SYMBOLS, Layout, keyed_layout
from ...runtime import Array, Bits, Block, Complex, Input, Output, Packet, Packets, setting
from .waveform import MOST_SAMPLES, _OnBursts, header_of

_LOUDEST_HOST_DB = 100


class BurstFramer(Block):
    """Cut a packet and its CRC-32 into the messages of codewords, each with a check of its own.

    The fields of the result are those of the burst's header, which describe the inner scheme.

    >>> (words,) = BurstFramer(frame=512, frame_bits=1024, snr_db=6)([[1] * 1600])
    >>> len(words.items), words.fields["bits"]
    (2048, 1600)
    """

    frame: int = setting(
        ge=1, le=MOST_SYMBOLS, unit="symbols", doc="The length of a frame of the inner scheme."
    )
    frame_bits: int = setting(ge=1, le=1 << 24, unit="bits", doc="The message that a frame holds.")
    snr_db: float = setting(unit="dB", doc="The SNR that the inner scheme is designed for.")
    chained: bool = setting(
        default=False, doc="Whether frames depend on one another, so that a burst is one codeword."
    )
    closing: int = setting(
        default=0, ge=0, le=15, doc="The frames that a chained scheme sends after its message."
    )
    list_size: int = setting(
        default=0, ge=0, le=255, doc="The list size of `polar`, or 0 for any other inner scheme."
    )
    hosted: bool = setting(default=True, doc="Whether there is a host to cancel.")

    message = Input(Packets(Bits))
    words = Output(Packets(Bits))

    def header(self, bits: int) -> Header:
        """The header for a packet of so many bits, before the host has been seen."""
        steps = min(max(round(2 * self.snr_db), -40), 200)
        shape = self.frame, self.frame_bits, int(self.chained), self.closing, self.list_size
        return Header(bits, *shape, steps, int(self.hosted))

    def work(self, message: Array) -> list[Packet | None]:
        return [packet and self._framed(packet) for packet in message]

    def _framed(self, packet: Packet) -> Packet:
        layout = Layout(self.header(len(packet.items)))
        if layout.symbols > MOST_SYMBOLS:
            raise ValueError(
                f"a packet of {len(packet.items)} bits would take {layout.symbols} symbols, and "
                f"the limit is {MOST_SYMBOLS}; send shorter packets"
            )
        words = packet.with_items(layout.with_checks(packet.items).ravel())
        return words.with_fields(**layout.header._asdict())


class _AtPower(_OnBursts):
    power: float = setting(
        default=1.0, gt=0, unit="signal units²", doc="The mean power of the data symbols."
    )


class PreambleShield(_AtPower):
    """Measure the host, place the preamble where it costs least, and cancel the host under it.

    It also gives the host as the receiver's matched filter will see it, at a signal power of 1.
    """

    words = Input(Packets(Bits), frame=1, doc="The output of a `BurstFramer`.")
    interference = Input(
        lambda self: Packets(self.waveform.kind()),
        frame=1,
        optional=True,
        doc="The host, from the burst's first sample on. It counts as silent where it has ended.",
    )
    shield = Output(Packets(Complex), frame=1, doc="The weights of pulses half a symbol apart.")
    heard = Output(Packets(Complex), frame=1, doc="Host and shield at each symbol of the burst.")
    at_data = Output(
        Packets(Complex), frame=1, optional=True, doc="The same at the symbols of each codeword."
    )

    def work(self, words: Array, interference: Array | None) -> tuple[list[Packet | None], ...]:
        if not words[0]:
            return [None], [None], [None]
        pulse, header = self.waveform.build(), header_of(words[0])
        layout, period = Layout(header), pulse.samples_per_symbol
        if layout.samples(pulse) > MOST_SAMPLES:
            raise ValueError(
                f"a burst would have {layout.samples(pulse)} samples, and the limit is "
                f"{MOST_SAMPLES}; use a shorter burst"
            )
        weights, heard = np.zeros(0, complex), np.zeros(layout.symbols, complex)
        if header.hosted and interference is not None and interference[0]:
            host = interference[0].items[: layout.samples(pulse)] / math.sqrt(self.power)
            times: Array = pulse.span + np.arange(0, preamble.MOST_LEAD + layout.symbols, 0.5)
            early = pulse.matched(host, period * times[: 2 * (preamble.MOST_LEAD + HEADER.stop)])
            heard = pulse.matched(host, period * times[::2])
            header = header._replace(host_db=_host_db(early, heard))
            lead, weights = preamble.shield(pulse, early, header.level)
            header, heard = header._replace(lead=lead), heard[lead : lead + layout.symbols]
            near = np.arange(min(HEADER.start + 2 * pulse.span, layout.symbols))
            heard[near] += pulse.half_spaced(2 * near[:, None] - np.arange(len(weights))) @ weights
        keyed, fields = (
            keyed_layout(header, self.waveform.key),
            words[0].with_fields(**header._asdict()),
        )
        at_data = (heard[keyed.data] * keyed.turns.conj()).ravel()
        return tuple([fields.with_items(items)] for items in (weights, heard, at_data))


def _host_db(early: Array, heard: Array) -> int:
    """The host's power over the whole burst, or around the header if it is much stronger there."""
    power = max(np.mean(abs(heard) ** 2), np.mean(abs(early) ** 2) / 1.5)
    if not power < 10 ** (_LOUDEST_HOST_DB / 10):
        raise ValueError(f"the host is over {_LOUDEST_HOST_DB} dB above the signal; raise `power`")
    return round(10 * math.log10(max(power, 10 ** (NO_HOST_DB / 10))))


class BurstAssembler(_OnBursts):
    """Interleave the codewords of a burst, and add its preamble, header and pilots."""

    data = Input(Packets(Complex), frame=1, doc="The symbols of each codeword in turn.")
    heard = Input(Packets(Complex), frame=1, doc="The output of a `PreambleShield`.")
    symbols = Output(Packets(Complex), frame=1)

    def work(self, data: Array, heard: Array) -> list[Packet | None]:
        if not (data[0] and heard[0]):
            return [None]
        layout, host = self._layout(heard[0]), heard[0].items
        level, code = layout.header.level, header_code(self.waveform.key)
        symbols = np.empty(layout.symbols, complex)
        symbols[: HEADER.start] = level * preamble.PREAMBLE
        symbols[HEADER] = level * code.sent(layout.header, host[HEADER] / level)
        symbols[layout.pilots] = layout.pilots_sent(host[layout.pilots])
        symbols[layout.data] = data[0].items.reshape(layout.data.shape) * layout.turns
        return [heard[0].with_items(symbols)]


class BurstShaper(_AtPower):
    """Send the symbols of a burst and its shield as root-raised-cosine pulses."""

    symbols = Input(Packets(Complex), frame=1)
    shield = Input(Packets(Complex), frame=1, doc="The output of a `PreambleShield`.")
    x = Output(lambda self: Packets(self.waveform.kind()), frame=1)

    def work(self, symbols: Array, shield: Array) -> list[Packet | None]:
        if not (symbols[0] and shield[0]):
            return [None]
        pulse, layout, weights = self.waveform.build(), self._layout(symbols[0]), shield[0].items
        period, length = pulse.samples_per_symbol, layout.samples(pulse)
        first = period * (pulse.span + layout.header.lead)
        x = pulse.shaped(symbols[0].items, first, length)
        x = x + pulse.placed(weights.copy(), first + period / 2 * np.arange(len(weights)), length)
        return [symbols[0].with_items(math.sqrt(self.power) * x)]


class SymbolFilter(_OnBursts):
    """The matched filter's output at the symbol instants of bursts that follow one another.

    It lets a meter count symbols, where the signal has several samples for each.
    """

    length: int = setting(ge=1, unit="symbols", doc="The length of a burst.")

    x = Input(
        lambda self: self.waveform.kind(),
        frame=lambda self: math.ceil(self.length * self.waveform.samples_per_symbol),
    )
    symbols = Output(Complex, frame=lambda self: self.length)

    def work(self, x: Array) -> Array:
        pulse = self.waveform.build()
        return pulse.matched(x, pulse.samples_per_symbol * np.arange(self.length, dtype=float))
