"""The members of the loop in which a burst is equalised, decoded and fitted again.

What has been decoded goes round the loop as a packet with an item for each symbol of the burst:
s + x/α where that is known, and NaN elsewhere.
"""

import numpy as np

from ...codes import polar
from ...codes.sync.equalising import Equaliser, known_errors, refitted
from ...codes.sync.layout import KeyedLayout
from ...codes.sync.prediction import Predictor
from ...runtime import Array, Bits, Complex, Flags, Input, Output, Packet, Packets, Symbols, setting
from .waveform import _OnBursts

_Numbers = Packets(Symbols(1 << 20))
_Slots = tuple[list[Packet | None], ...]

# A codeword's predicted noise is compared with that at its last try, with the best codeword's, and
# with the noise that the code is designed for.
_BETTER, _ALIKE, _SAFE = 0.97, 1.15, 0.9


def _known(decoded: Packet | None, layout: KeyedLayout) -> Array:
    return decoded.items if decoded else np.full(layout.symbols, np.nan, complex)


class BurstEqualiser(_OnBursts):
    """Undo a burst's echoes and drifting phase, on signal and host together."""

    aligned = Input(Packets(Complex), frame=1, doc="The output of a `BurstEstimator`.")
    first = Input(Packets(Complex), frame=1, doc="The equaliser that it estimated.")
    refitted = Input(Packets(Complex), frame=1, doc="A better one, from a `BurstRefit`.")
    symbols = Output(Packets(Complex), frame=1)
    equaliser = Output(Packets(Complex), frame=1, doc="The one that was used.")

    def reset(self) -> None:
        self._symbols: Packet | None = None
        self._used: Packet | None = None

    def work(self, aligned: Array, first: Array, refitted: Array) -> _Slots:
        if (burst := aligned[0]) and (refitted[0] or not self._used):
            self._used = used = refitted[0] or first[0]
            symbols = Equaliser.unpacked(used.items, self._layout(burst))(burst.items)
            self._symbols = burst.with_items(symbols).with_fields(fits=used.field("fits"))
        return [self._symbols], [self._used]


class CodewordPicker(_OnBursts):
    """Choose the codewords that are likeliest to decode, and take the predictable noise off them.

    One that has failed is tried again only after a refit, or once more of its noise is predicted.
    The fields `rate` and `length` of the result are for `polar`.
    """

    inner: tuple[int, int] | None = setting(
        default=None,
        doc="The symbols and bits in a frame of the inner scheme. By default it is any `polar`.",
    )

    symbols = Input(Packets(Complex), frame=1)
    decoded = Input(Packets(Complex), frame=1, doc="What a `BurstRefit` knows so far.")
    data = Output(Packets(Complex), frame=1, doc="The symbols of each chosen codeword in turn.")
    picked = Output(_Numbers, frame=1, doc="The numbers of those codewords.")

    def reset(self) -> None:
        self._fits = -1

    def work(self, symbols: Array, decoded: Array) -> _Slots:
        if not (burst := symbols[0]):
            return [None], [None]
        layout = self._layout(burst)
        header, known = layout.header, _known(decoded[0], layout)
        if self.inner != (None if header.list_size else (header.frame, header.frame_bits)):
            return [None], [None]
        if burst.field("fits") != self._fits:
            self._fits, self._tried = burst.field("fits"), np.full(layout.count, np.inf)
        predictor = Predictor(known_errors(burst.items, known, layout))
        waiting = np.flatnonzero(np.isnan(known[layout.data[:, 0]]))
        shares = np.full(layout.count, np.inf)
        shares[waiting] = predictor.shares(layout.data[waiting]).mean(axis=1)
        if not (worthwhile := shares < _BETTER * self._tried).any():
            return [None], [None]
        safe = _SAFE * header.design_error / max(predictor.power, 1e-12)
        picked = np.flatnonzero(
            worthwhile & (shares < max(_ALIKE * shares[worthwhile].min(), safe))
        )
        self._tried[picked], positions = shares[picked], layout.data[picked]
        data = (burst.items[positions] - predictor.errors(positions)) * layout.turns[picked].conj()
        rate = min(max(header.frame_bits / (2 * header.frame), polar.MIN_RATE), polar.MAX_RATE)
        code = {"rate": rate, "length": 2 * header.frame, "list_size": header.list_size}
        return [Packet(data.ravel(), **code)], [Packet(picked)]


class CodewordChecker(_OnBursts):
    """Check decoded codewords, gather the packet from them, and pass on those that are right.

    The packet's field `valid` tells whether it passed its CRC-32, and `failed` counts the
    `codewords` that did not pass their own check. It is empty, and `other_scheme` is true, if
    the burst is not for this inner scheme.
    """

    most: int | None = setting(
        default=None, ge=1, unit="bits", doc="The longest packet, if a later block must know it."
    )

    symbols = Input(Packets(Complex), frame=1, doc="The burst, whose fields the packet gets.")
    words = Input(Packets(Bits), frame=1, doc="The decoded bits of each codeword that was picked.")
    data = Input(Packets(Complex), frame=1, doc="The symbols that they were decoded from.")
    picked = Input(_Numbers, frame=1, doc="The numbers of those codewords.")
    message = Output(lambda self: Packets(Bits, self.most), frame=1)
    done = Output(Flags, frame=1, doc="Whether all have passed, or none is left to try.")
    good_words = Output(Packets(Bits), frame=1, doc="Those of `words` that passed, until `done`.")
    good_data = Output(Packets(Complex), frame=1, doc="Their part of `data`.")
    good = Output(_Numbers, frame=1, doc="Their numbers.")

    def reset(self) -> None:
        self._words: Array | None = None

    def work(self, symbols: Array, words: Array, data: Array, picked: Array) -> tuple[object, ...]:
        if not (burst := symbols[0]):
            return [None], True, [None], [None], [None]
        layout, learnt = self._layout(burst), [None, None, None]
        if words[0]:
            if self._words is None:
                self._words = np.zeros((layout.count, layout.word_bits), np.uint8)
                self._passed = np.zeros(layout.count, bool)
            numbers = picked[0].items
            self._words[numbers] = rows = words[0].items.reshape(len(numbers), -1)[
                :, : layout.word_bits
            ]
            self._passed[numbers] = good = layout.passes(rows)
            if good.any() and not self._passed.all():
                parts = rows[good], data[0].items.reshape(len(numbers), -1)[good], numbers[good]
                learnt = [data[0].with_items(part.ravel()) for part in parts]
        bits, valid, failed = np.zeros(0, np.uint8), False, layout.count
        if self._words is not None:
            (bits, valid), failed = layout.packet(self._words), int(np.sum(~self._passed))
        message = burst.with_items(bits).with_fields(
            valid=valid, other_scheme=self._words is None, codewords=layout.count, failed=failed
        )
        return [message], not (words[0] and failed), *([each] for each in learnt)


class BurstRefit(_OnBursts):
    """Fit the equaliser again to the codewords that have been decoded.

    Give a dirty-paper transmitter a decoded message, with the received symbols as its interference.
    What it would send is the `residual`, which is −α times their error. So the codeword is then
    known with the host in it, and serves as a pilot that is as strong as the host.
    """

    cancels: bool = setting(
        default=True,
        doc="Whether the inner scheme cancels interference. If not, `residual` is the codeword.",
    )

    aligned = Input(Packets(Complex), frame=1, doc="The output of a `BurstEstimator`.")
    equaliser = Input(Packets(Complex), frame=1, doc="The equaliser that is in use.")
    data = Input(Packets(Complex), frame=1, doc="The symbols of the newly decoded codewords.")
    residual = Input(Packets(Complex), frame=1, doc="What the inner transmitter makes of them.")
    numbers = Input(_Numbers, frame=1, doc="The numbers of those codewords.")
    done = Input(Flags, frame=1, doc="Whether the loop is about to end.")
    refitted = Output(Packets(Complex), frame=1, doc="A better equaliser, if there is one.")
    decoded = Output(Packets(Complex), frame=1, doc="All that is known of the burst's data.")

    def reset(self) -> None:
        self._decoded: Packet | None = None

    def work(
        self,
        aligned: Array,
        equaliser: Array,
        data: Array,
        residual: Array,
        numbers: Array,
        done: Array,
    ) -> _Slots:
        if done[0]:
            return [None], [None]
        layout, old = self._layout(aligned[0]), equaliser[0]
        known = _known(self._decoded, layout)
        if numbers[0]:
            rows, known = numbers[0].items, known.copy()
            values = self.cancels * data[0].items + residual[0].items / layout.header.alpha
            known[layout.data[rows]] = values.reshape(len(rows), -1) * layout.turns[rows]
            self._decoded = Packet(known)
        # A fit takes as long as many codewords, so it waits for half as much data again, or for a
        # pass that brought none. On the pilots alone it is repeated, to follow a fading channel.
        count = len(layout.pilots) + int(np.sum(~np.isnan(known)))
        fits, before = old.field("fits"), old.field("fitted_to")
        stalled = not numbers[0] and (count > before or (not self._decoded and fits < 3))
        if count < 1.5 * before and not stalled:
            return [None], [self._decoded]
        new = refitted(Equaliser.unpacked(old.items, layout), aligned[0].items, known, layout)
        return [Packet(new.packed(), fits=fits + 1, fitted_to=count)], [self._decoded]
