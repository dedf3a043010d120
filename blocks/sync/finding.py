"""From a recording to its bursts, and to the first estimate of each one's channel."""

import cmath
import math
from collections import deque

import numpy as np

from ...codes.sync import search
from ...codes.sync.acquisition import MARGIN, Opening, acquired, without_clicks
from ...codes.sync.equalising import PAD, Estimate, estimated
from ...codes.sync.header import VERSION, Header
from ...codes.sync.layout import HEADER, MOST_SYMBOLS, Layout
from ...runtime import Array, Complex, Context, Input, Output, Packet, Packets, Port, setting
from .waveform import MOST_SAMPLES, _OnBursts, header_of

_STEP = 1024  # symbols that are searched at once
_MOST_WAITING = 5  # bursts; no more can end within one step
_HUGE = 1e100  # Larger samples could not be squared and summed.


class BurstSearch(_OnBursts):
    """Find bursts anywhere in a recording, and read their headers.

    Each packet has the samples of one burst, as soon as it has ended, with its spectrum the right
    way round. The fields are those of the header, and the burst's place and frequency.
    """

    hop: int | None = setting(
        default=None,
        ge=1,
        unit="samples",
        doc="If set, there is one slot for every so many samples. By default no slot is empty.",
    )

    step: int = setting(
        default=_STEP,
        ge=1,
        le=_STEP,
        unit="symbols",
        doc="With no `hop`, so much is taken at once. At 8, no burst waits for samples after it.",
    )

    y = Input(lambda self: self.waveform.kind(), rate=lambda self: self._hop(), partial=True)
    bursts = Output(lambda self: Packets(self.waveform.kind()))

    def _hop(self) -> int:
        return self.hop or self._samples(self.step)

    def _samples(self, symbols: float) -> int:
        return math.ceil(symbols * self.waveform.samples_per_symbol)

    def ports(self) -> dict[str, Port]:
        bursts = Output(Packets(self.waveform.kind()), rate=_MOST_WAITING, partial=True)
        return super().ports() | ({} if self.hop else {"bursts": bursts})

    def start(self, context: Context) -> None:
        self._pulse = self.waveform.build()
        self._pieces: deque[Array] = deque()
        self._first = self._end = 0  # the samples of the recording that `_pieces` holds
        self._searched = -self._pulse.span  # symbol instants
        self._resume = -math.inf  # the sample at which the last header ended
        self._open: Packet | None = None  # the fields of a burst whose samples are still coming
        self._ended: deque[Packet] = deque(maxlen=_MOST_WAITING)

    def work(self, y: Array) -> list[Packet | None]:
        slots: list[Packet | None] = []
        for first in range(0, len(y), size := self.hop or self._samples(_STEP)):
            piece = y[first : first + size]
            self._pieces.append(np.where(abs(piece) < _HUGE, piece, 0))
            self._end += len(piece)
            self._search(HEADER.stop + MARGIN + self._pulse.span)
            if self._open and self._open.fields["end"] <= self._end:
                self._close(self._end)
            slots += self._taken(1 if self.hop else len(self._ended))
            behind = self._samples(self._searched - MARGIN - 2 * self._pulse.span)
            needed = min(behind, self._open.fields["window"] if self._open else behind)
            while self._pieces and self._first + len(self._pieces[0]) <= needed:
                self._first += len(self._pieces.popleft())
        return slots

    def firings_held(self) -> int:
        return _MOST_WAITING

    def flush(self) -> list[Packet | None]:
        self._search(HEADER.stop)
        self._close(self._end)
        return self._taken(len(self._ended))

    def _taken(self, count: int) -> list[Packet | None]:
        return [self._ended.popleft() if self._ended else None for _ in range(count)]

    def _between(self, first: int, end: int) -> tuple[int, Array]:
        """The samples that the recording has in this range, and the number of the first."""
        parts, at = [self.waveform.kind().neutral(0)], self._end
        for piece in reversed(self._pieces):
            at -= len(piece)
            parts.append(piece[max(0, first - at) : max(0, end - at)])
            if at <= first:
                break
        return max(first, self._first), np.concatenate(parts[::-1])

    def _search(self, ahead: int) -> None:
        """Try every start that has so many symbols after it."""
        pulse, period = self._pulse, self._pulse.samples_per_symbol
        before, after = (
            self._samples(MARGIN + pulse.span),
            self._samples(HEADER.stop + MARGIN + pulse.span),
        )
        while (count := min(4 * _STEP, int(self._end / period) - ahead - self._searched)) > 0:
            first = self._searched * period
            at, samples = self._between(int(first) - before, int(first + count * period) + after)
            self._searched += count
            for place, frequency, _ in search.candidates(samples, pulse, first - at, count):
                if (start := at + place) > self._resume:
                    near, around = self._between(int(start) - before, int(start) + after)
                    clean, key = without_clicks(around), self.waveform.key
                    if found := acquired(clean, pulse, start - near, frequency, key):
                        self._begin(*found, start)

    def _begin(self, opening: Opening, header: Header, mirrored: bool, start: float) -> None:
        if header.version != VERSION:
            raise ValueError(
                f"the signal has bursts of version {header.version}, and this release reads up to "
                f"{VERSION}; upgrade dirtypaper"
            )
        layout = Layout(header)
        # The transmitter may have had fewer samples a symbol, and so a longer burst than fits here.
        if layout.symbols > MOST_SYMBOLS or layout.samples(self._pulse) > 4 * MOST_SAMPLES:
            return
        self._close(int(start))  # A burst that is still open was cut short.
        self._resume = start + self._samples(HEADER.stop)
        window = max(self._first, int(start) - self._samples(MARGIN + self._pulse.span))
        self._open = Packet(
            [],
            **header._asdict(),
            window=window,
            end=int(start) + self._samples(layout.needed(self._pulse.span)),
            preamble=start - window,
            frequency=opening.tuning.frequency * (-1 if mirrored else 1),
            noise=opening.channel.noise,
            mirrored=mirrored,
        )

    def _close(self, end: int) -> None:
        if self._open:
            # What came with the burst's last samples helps the equaliser, and adds no delay.
            fields, hop = self._open.fields, self._hop()
            end = min(end, -(-fields["end"] // hop) * hop)
            _, samples = self._between(
                fields["window"], min(end, fields["end"] + self._samples(PAD))
            )
            self._ended.append(
                self._open.with_items(samples.conj() if fields["mirrored"] else samples)
            )
            self._open = None


class BurstEstimator(_OnBursts):
    """Fit a burst's echoes, offsets and phase to its preamble, header and pilots.

    What it measured is in the fields of its outputs. `echo_1` is the strongest echo's gain over
    that of the main path, `delay_1` is its delay in symbols, and so on.
    """

    power: float = setting(
        default=1.0,
        gt=0,
        unit="signal units²",
        doc="The transmit power. Only `gain` depends on it.",
    )

    bursts = Input(lambda self: Packets(self.waveform.kind()), frame=1)
    aligned = Output(
        Packets(Complex), frame=1, doc="The burst at two samples a symbol, with the offsets undone."
    )
    equaliser = Output(Packets(Complex), frame=1, doc="The gains and taps for a `BurstEqualiser`.")

    def work(self, bursts: Array) -> tuple[list[Packet | None], ...]:
        if not (burst := bursts[0]):
            return [None], [None]
        samples, layout = without_clicks(burst.items), self._layout(burst)
        place = map(burst.field, ("preamble", "frequency", "noise"))
        opening = Opening(samples, self.waveform.build(), *place)
        estimate = estimated(samples, opening, layout, self.waveform.key)
        fields = layout.header._asdict() | self._measured(burst, estimate)
        equaliser = Packet(estimate.equaliser.packed(), fits=0, fitted_to=0)
        return [Packet(estimate.aligned, **fields)], [equaliser]

    def _measured(self, burst: Packet, estimate: Estimate) -> dict[str, complex]:
        tuning, channel, pulse = estimate.tuning, estimate.channel, self.waveform.build()
        main, *echoes = channel.paths()
        start = tuning.start + tuning.period * (main.delay - pulse.span - header_of(burst).lead)
        cycles = pulse.carrier + tuning.frequency / pulse.samples_per_symbol
        turn = cmath.exp(
            estimate.equaliser.log_gains[0] + 2j * math.pi * cycles * (start - tuning.pivot)
        )
        last = burst.field("preamble") + tuning.period * (self._layout(burst).symbols - 1)
        measured = {
            "start": burst.field("window") + start,
            "gain": main.gain * turn / tuning.scale / math.sqrt(self.power),
            "frequency_offset": cycles * tuning.period - pulse.carrier * pulse.samples_per_symbol,
            "clock_offset": tuning.period / pulse.samples_per_symbol - 1,
            "dc_offset": tuning.dc.conjugate() if burst.field("mirrored") else tuning.dc,
            "image": tuning.image,
            "snr_db": 10 * math.log10(max(channel.energy, 1e-9) / channel.noise),
            "mirrored": burst.field("mirrored"),
            "cut": len(burst.items) < last - 8 * tuning.period,
        }
        for number, echo in enumerate(echoes, 1):
            measured[f"echo_{number}"] = echo.gain / (main.gain or 1)
            measured[f"delay_{number}"] = echo.delay - main.delay
        return measured
