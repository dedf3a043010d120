"""What the transmitter decides for each draw: the streams, their beams, their rates and powers."""

import numpy as np

from ...codes import beamforming
from ...codes.beamforming.loading import load
from ...codes.beamforming.streams import Chooser, Knowledge, assess
from ...runtime import (
    Array,
    Complex,
    Context,
    Flags,
    FlowgraphError,
    Input,
    Output,
    Port,
    Real,
    setting,
)
from .codewords import BAND_DOC, CodewordNumber, check_band, halvings
from .rates import BitCount, PolarRates
from .sizes import (
    RELATIVE,
    _OnDraws,
    _OnWeightedDraws,
    heard_input,
    receive_antennas_setting,
    subcarriers_setting,
    successive_setting,
)

_PILOTS_DOC = "The number of pilots that the receivers have, or 0 if they are told their gain."


def _error_input() -> Input:
    doc = "For each row, the power of the error in its gains, on the scale of `channel`."
    return Input(Real, rate=_OnDraws._streams, optional=True, doc=doc)


def _priorities_input() -> Input:
    doc = "It comes from a scheduler, and takes the place of `weights`."
    return Input(Real, rate=_OnDraws._users, optional=True, doc=doc)


def _knowledge(
    block: _OnDraws, channel: Array, error_power: Array | None, rates: PolarRates, pilots: int
) -> Knowledge:
    h = block._matrices(channel)
    errors = np.zeros(h.shape[:2]) if error_power is None else block._by_stream(error_power)
    return Knowledge(h, errors, block._size(), rates._risk(pilots))


def _scaled_down(beams: Array, energies: Array) -> Array:
    return np.asarray(beams * (1 / np.sqrt(np.where(energies > 0, energies, 1))))


class Beamformer(_OnWeightedDraws):
    """A precoder's beams, and the SINR that each stream can then have.

    All but `rzf` and `mrt` maximize the weighted sum rate. A real code loses some rate on each
    stream. So if `rates` are given, the weakest stream is left out for as long as the others gain
    more by that than it loses; `rzf` and `mrt` do so only if they have weights. Where the channel
    is uncertain, `dirty-paper` takes the beams of `wmmse` if those carry more.

    >>> beams, sinr = Beamformer(users=2, antennas=1)([1, 3j])
    >>> abs(beams), sinr
    (array([0., 1.]), array([0., 9.]))
    """

    precoder: beamforming.PrecoderName = setting(
        default="dirty-paper", doc="The kind of precoding that the beams are for."
    )
    rates: PolarRates | None = setting(
        default=None, doc="The codes that the streams use. By default they are perfect."
    )
    receive_antennas: int = receive_antennas_setting()
    pilots: int = setting(default=0, ge=0, doc=_PILOTS_DOC)
    quick: bool = setting(
        default=False, doc="Whether a linear precoder tries only the likeliest sets of streams."
    )
    with_powers: bool = setting(
        default=False, doc="Whether a beam's length is the root of its share of the power, or 1."
    )

    channel = Input(Complex, rate=_OnDraws._entries, doc=RELATIVE)
    error_power = _error_input()
    priorities = _priorities_input()
    beams = Output(Complex, rate=_OnDraws._entries, doc="A stream that is left out has zeros.")
    sinr = Output(Real, rate=_OnDraws._streams, optional=True)

    independent_firings = True

    def work(
        self, channel: Array, error_power: Array | None, priorities: Array | None
    ) -> tuple[Array, Array]:
        rates = self.rates or PolarRates()
        known, table = _knowledge(self, channel, error_power, rates, self.pilots), rates.build()
        weights = self._stream_weights(len(known.h), priorities)
        chooser = Chooser(
            known, weights, lambda x: np.interp(x, table.sinr, table.bits, left=0), self.quick
        )
        weighted = priorities is not None or self.weights is not None
        serves_all = self.precoder in beamforming.EQUAL_POWER and not weighted
        best, heard = chooser.beams(self.precoder, select=bool(self.rates) and not serves_all)
        beams = best.powered(heard) if self.with_powers else best.vectors
        return beams.ravel(), best.sinr.ravel()


class StreamAssessor(_OnWeightedDraws):
    """The SINR that each stream can count on behind any beams, and its own row of the channel.

    Each user combines its antennas by MMSE. An error in the channel's estimate, or in that of
    receivers with `pilots`, is tried on random samples. It counts as the noise that loses as many
    codewords, and `rows` are scaled so that this noise is 1.

    >>> assessor = StreamAssessor(users=2, antennas=2, successive=False)
    >>> assessor([4, 0, 2, 2], [1, 0, 0, 1])[2].round(3)
    array([8.   , 0.667])
    """

    successive: bool = successive_setting()
    rates: PolarRates = setting(default=PolarRates(), doc="The codes that the streams use.")
    receive_antennas: int = receive_antennas_setting()
    pilots: int = setting(default=0, ge=0, doc=_PILOTS_DOC)
    fall_back: bool = setting(
        default=False, doc="Whether a stream cancels nothing where errors make that the better way."
    )

    channel = Input(Complex, rate=_OnDraws._entries, doc=RELATIVE)
    beams = Input(
        Complex,
        rate=_OnDraws._entries,
        doc="The squares of their lengths are in the ratio of their powers.",
    )
    error_power = _error_input()
    priorities = _priorities_input()
    rows = Output(Complex, rate=_OnDraws._entries)
    directions = Output(Complex, rate=_OnDraws._entries, doc="The beams at a length of 1, or 0.")
    sinr = Output(Real, rate=_OnDraws._streams)
    heard = Output(
        Flags,
        rate=lambda self: self._streams() ** 2,
        optional=True,
        doc="For each stream, the streams that it takes as noise.",
    )
    cancelled = Output(
        Complex,
        rate=_OnDraws._entries,
        optional=True,
        doc="The same as `rows`, with zeros for the streams that cancel nothing.",
    )

    def start(self, context: Context) -> None:
        self._position = context.position

    def work(
        self, channel: Array, beams: Array, error_power: Array | None, priorities: Array | None
    ) -> tuple[Array, ...]:
        known = _knowledge(self, channel, error_power, self.rates, self.pilots)
        sent = self._matrices(beams)
        energies = beamforming.squared(sent).sum(axis=2, keepdims=True)
        if not np.isfinite(energies).all():
            raise FlowgraphError("a beam is not finite; give zeros for a stream that is left out")
        totals = energies.sum(axis=1, keepdims=True)
        directions, sent = _scaled_down(sent, energies), _scaled_down(sent, totals)
        weights = self._stream_weights(len(sent), priorities)
        heard, others = (beamforming.heard_mask(weights, way) for way in (self.successive, False))
        if self.successive and self.fall_back and known.uncertain.any():
            pays = assess(known, sent, heard).sinr > assess(known, sent, others).sinr
            heard = np.where((pays | ~known.uncertain[:, None])[:, :, None], heard, others)
        rows, sinr = assess(known, sent, heard, self._position)
        self._position += len(sent)
        cancelled = rows * (heard != others).any(axis=2, keepdims=True)
        return tuple(items.ravel() for items in (rows, directions, sinr, heard, cancelled))


class PowerLoading(_OnWeightedDraws):
    """Choose each codeword's rate from a grid, and the powers that carry it on given beams.

    Each codeword gets the highest rate that its SINR carries, which leaves some power over. That
    power lifts codewords to their next rate, beginning with the one that is nearest to it. What is
    then still left raises all powers by one factor. A stream with no rate gets no power.

    With `uses`, codewords span subcarriers of similar SINR, and power evens that SINR out. The
    output `codeword` then numbers the codeword that each subcarrier belongs to.

    >>> from dirtypaper.blocks import PolarRates
    >>> loading = PowerLoading(users=2, antennas=1, rates=PolarRates(1024), power=2)
    >>> loading([1, 10], [0, 1], [0, 100])
    (array([0., 2.]), array([   0, 3200], dtype=int32))
    """

    rates: PolarRates = setting(default=PolarRates(), doc="The codes that the streams use.")
    successive: bool = successive_setting()
    power: float = setting(
        default=1.0, gt=0, unit="signal units²", doc="The sum of a subcarrier's powers."
    )
    receive_antennas: int = receive_antennas_setting()
    uses: int | None = setting(
        default=None,
        unit="samples",
        doc="How long a draw lasts on each subcarrier. By default that is one codeword.",
    )
    subcarriers: int = subcarriers_setting(BAND_DOC)

    def _all_entries(self) -> int:
        return self.subcarriers * self._entries()

    def _all_streams(self) -> int:
        return self.subcarriers * self._streams()

    channel = Input(Complex, rate=_all_entries, doc="Each stream's row, for a noise of 1.")
    beams = Input(Complex, rate=_all_entries)
    sinr = Input(Real, rate=_all_streams, doc="What the whole power can reach on these beams.")
    heard = heard_input(lambda self: self.subcarriers)
    powers = Output(Real, rate=_all_streams)
    rate = Output(BitCount, rate=_all_streams, doc="Each stream's message bits on each subcarrier.")

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        numbers = Output(CodewordNumber, rate=self._all_streams())
        return super().ports() | ({} if self.uses is None else {"codeword": numbers})

    def validate(self) -> None:
        super().validate()
        self._uses = self.rates.length // 2 if self.uses is None else self.uses
        check_band(self.rates.length, self._uses, self.subcarriers)
        self._halvings = halvings(self.rates.length, self._uses)

    def work(
        self, channel: Array, beams: Array, sinr: Array, heard: Array | None
    ) -> tuple[Array, ...]:
        couplings = beamforming.couplings(self._matrices(channel), self._matrices(beams))
        shape = -1, self.subcarriers, self._streams(), self._streams()
        heard = self._heard(len(couplings), self.successive, heard).reshape(shape)
        needs = np.array([[0, *self.rates.build(n).sinr] for n in range(self._halvings + 1)])
        gains = beamforming.squared(couplings).reshape(shape)
        group = self.rates.length // 2 // self._uses
        found = load(gains, sinr.reshape(shape[:3]), heard, needs, group)
        bits = np.append(0, self.rates.build().bits // group)[found.steps].astype(np.int32)
        chosen = (
            self.power * found.powers.ravel(),
            bits.ravel(),
            found.slots.astype(np.int32).ravel(),
        )
        return chosen[:2] if self.uses is None else chosen
