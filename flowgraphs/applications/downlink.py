"""Many users on a channel that changes with each frame, with the rates that each draw allows.

User k receives h[k]·x + z. `power` is the sum over the antennas, and `noise_power` that at each
user. The transmitter encodes the users in turn, and each precoder cancels those before it.
"""

from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Annotated

from ... import blocks as b
from ...blocks.downlink.adaptive_polar import BitCount
from ...blocks.downlink.draws import channel_source, stored_draws
from ...blocks.downlink.sizes import MAX_ANTENNAS
from ...blocks.io.channel_draws import Axes, checked_axes
from ...codes.beamforming import MAX_USERS, PRECODERS, PrecoderName, checked_weights, encoding_order
from ...codes.polar import MAX_RATE
from ...runtime import Bits, Complex, Flowgraph, FlowgraphError, Real, Wire, parameter
from ...runtime.errors import brief, unknown
from ..parts.channels import GaussianChannel
from ..parts.shared import key_parameter
from .embedded import MAX_STREAMS

Channels = Annotated[
    object, "rayleigh, or a .npy, .npz or .mat file of shape draws × users × antennas."
]


@dataclass(frozen=True)
class _Cell:
    """What the parts of the link share."""

    users: int
    antennas: int
    weights: tuple[float, ...] | None
    precoder: PrecoderName
    rates: b.PolarRates
    length: int
    power: float
    noise_power: float

    @property
    def numbers(self) -> range:
        return range(1, self.users + 1)

    @property
    def successive(self) -> bool:
        return self.precoder == "dirty-paper"

    def by_user(self, g: Flowgraph, items: Wire, name: str, size: int = 1) -> dict[int, Wire]:
        parts = g.add(b.Split((size,) * self.users), items, name=name)
        return dict(zip(self.numbers, parts, strict=True))

    def dither(self, g: Flowgraph, user: int, name: str) -> Wire:
        return g.add(b.Dither(1, key_parameter() * MAX_STREAMS + (user - 1)), name=name)


def _transmitter(cell: _Cell) -> Flowgraph:
    g, size, uses = Flowgraph("transmitter"), (cell.users, cell.antennas), cell.length // 2
    messages = {user: g.input(f"message_{user}", Bits) for user in cell.numbers}
    doc = "Margin on the noise that an error in the channel's estimate causes, in dB."
    scaling = b.ChannelNormalizer(
        *size, cell.power, cell.noise_power, parameter("error_margin_db", 1.5, doc)
    )
    known = g.input("estimate", Complex), g.input("error_power", Real)
    channel = g.add(scaling, *known, name="normalizer")
    beams, sinr = g.add(b.Beamformer(*size, cell.weights, cell.precoder, cell.rates), channel)
    loading = b.PowerLoading(*size, cell.weights, cell.rates, cell.successive, cell.power)
    powers, rates = g.add(loading, channel, beams, sinr)
    power_of, rate_of = cell.by_user(g, powers, "power_of"), cell.by_user(g, rates, "rate_of")

    signals: dict[int, Wire] = {}
    for user in (encoding_order(checked_weights(cell.weights, cell.users)) + 1).tolist():
        wires = [messages[user], rate_of[user], power_of[user]]
        wires.append(cell.dither(g, user, f"dither_{user}"))
        if cell.successive and signals:
            leak = b.KnownInterference(*size, user, tuple(signals), uses)
            wires.append(
                g.add(leak, channel, beams, *signals.values(), name=f"interference_{user}")
            )
        signals[user] = g.add(b.AdaptivePolarPrecoder(cell.rates), *wires, name=f"precoder_{user}")
        g.add(b.SignalMeter(user=user), signals[user], name=f"meter_{user}")

    streams = g.add(
        b.Merge((1,) * cell.users), *map(signals.__getitem__, cell.numbers), name="streams"
    )
    steering = b.VaryingMatrixProduct(cell.antennas, cell.users, uses, by_columns=True)
    g.output("x", g.add(steering, beams, streams, name="antennas"))
    for name, wire in ("beams", beams), ("powers", powers), ("rates", rates):
        g.output(name, wire)
    return g


def _receiver(cell: _Cell, user: int) -> Flowgraph:
    g, decoder = Flowgraph("receiver"), b.AdaptivePolarDecoder(cell.rates)
    kinds = {"y": Complex, "gain": Complex, "noise_power": Real, "rate": BitCount}
    inputs = [g.input(name, kind) for name, kind in kinds.items()]
    g.output(
        "message", g.add(decoder, *inputs, cell.dither(g, user, "dither"), name="decoder").message
    )
    return g


def _link(cell: _Cell, channels: object, axes: Axes) -> Flowgraph:
    doc = "Dirty-paper or linear precoding for many users, with `polar` at each draw's own rates."
    g, size = Flowgraph("downlink", doc, {"snr": "total"}), (cell.users, cell.antennas)
    doc = "Error in the transmitter's estimate of the channel, over the channel's mean gain, in dB."
    estimator = b.ChannelEstimator(*size, parameter("knowledge_error_db", None, doc))
    h, mean_gain = g.add(b.ChannelDraws(*size, channels, axes), name="draws")
    estimate, error_power = g.add(estimator, h, mean_gain, name="estimator")
    messages = {user: g.add(b.BitSource(), name=f"source_{user}") for user in cell.numbers}
    sent = g.add(_transmitter(cell), *messages.values(), estimate, error_power)
    g.add(b.PowerMeter(), sent.x, name="antenna_power")

    uses = cell.length // 2
    arriving = cell.by_user(
        g, g.add(b.VaryingMatrixProduct(*size, uses), h, sent.x, name="path"), "at"
    )
    pilots = b.EffectiveChannel(*size, cell.weights, cell.successive, cell.noise_power)
    gains, noises = g.add(pilots, h, estimate, sent.beams, sent.powers, name="pilots")
    gain_of, noise_of = cell.by_user(g, gains, "gain_of"), cell.by_user(g, noises, "noise_of")
    rate_of, delivered = cell.by_user(g, sent.rates, "rate_of"), []
    for user in cell.numbers:
        y = g.add(b.Awgn(cell.noise_power), arriving[user], name=f"channel_{user}")
        told = gain_of[user], noise_of[user], rate_of[user]
        heard = g.add(_receiver(cell, user), y, *told, name=f"receiver_{user}")
        counter = b.AdaptiveErrorCounter(MAX_RATE * cell.length, user)
        delivered.append(
            g.add(counter, messages[user], heard, rate_of[user], name=f"counter_{user}")
        )

    truth = g.add(b.ChannelNormalizer(*size, cell.power, cell.noise_power), h, name="true_channel")
    merged = g.add(b.Merge((1,) * cell.users), *delivered, name="delivered")
    g.add(b.SumRateMeter(*size, cell.weights, uses), truth, merged, name="sum_rates")
    return g


def _count(name: str, given: object, found: int, most: int) -> int:
    """The number of users or antennas: as `given`, or else as `found` in the draws."""
    if given is None and found > most:
        raise FlowgraphError(
            f"the channels have {found} {name}, and the limit is {most}; their shape should be "
            "draws × users × antennas, or as `axes` says"
        )
    if given is None:
        return found
    if isinstance(given, bool) or not isinstance(given, Integral) or not 1 <= int(given) <= most:
        raise FlowgraphError(f"{name} is {brief(given)}; give a whole number from 1 to {most}")
    return int(given)


def _refuse_scalar_channel(fading: object, coherence: object, k_db: object, iq: object) -> None:
    if fading not in (None, "rayleigh") or k_db is not None:
        name = "rician_k_db" if fading in (None, "rayleigh") else "fading"
        raise FlowgraphError(
            f"downlink does not take this {name}: it has Rayleigh fading, and for any other "
            "channel, set `channels` to a file of draws"
        )
    if coherence is not None:
        raise FlowgraphError("downlink takes no coherence: a draw lasts one frame, so set `length`")
    if iq is not True:
        raise FlowgraphError(f"iq is {brief(iq)}, but downlink always sends complex samples")


def downlink(
    antennas: Annotated[int | None, "From 1 to 16. By default 4, or as in `channels`."] = None,
    users: Annotated[int | None, "From 1 to 16. By default 4, or as in `channels`."] = None,
    channels: Channels = "rayleigh",
    precoder: Annotated[PrecoderName, "dirty-paper, wmmse or zero-forcing."] = "dirty-paper",
    weights: Annotated[object, "A list with the weight of each user's rate in the sum."] = None,
    fading: Annotated[str | None, "Can only be rayleigh; see `channels`."] = None,
    coherence: Annotated[None, "Cannot be set: a draw lasts one frame."] = None,
    rician_k_db: Annotated[None, "Cannot be set; see `channels`."] = None,
    iq: Annotated[bool, "Can only be true."] = True,
    axes: Annotated[object, "The axes of `channels` in order, as in users,antennas,draws."] = None,
) -> Flowgraph:
    _refuse_scalar_channel(fading, coherence, rician_k_db, iq)
    if not isinstance(precoder, str) or precoder not in PRECODERS:
        raise unknown("precoder", str(precoder), PRECODERS)
    source, order = channel_source(channels), checked_axes(axes)
    draws = stored_draws(source, order)
    if draws is not None and fading:
        raise FlowgraphError("give fading=rayleigh or your own `channels`, not both")
    rows, columns = (4, 4) if draws is None else draws.values.shape[2::2]
    users = _count("users", users, rows, MAX_USERS)
    antennas = _count("antennas", antennas, columns, MAX_ANTENNAS)
    if isinstance(weights, str):
        weights = weights.replace(",", " ").split()
    listed = None if weights is None else tuple(checked_weights(weights, users).tolist())

    length = parameter("length", 1024, "Real uses in a frame: a power of 2 from 128 to 16384.")
    list_size = parameter("list_size", 32, "Paths that each end keeps, from 1 to 128.")
    fer = parameter("fer", 0.005, "The frame error rate that the rates are chosen for.")
    rates, noise = b.PolarRates(length, list_size, fer), GaussianChannel(20.0, interference=False)
    cell = _Cell(users, antennas, listed, precoder, rates, length, noise.power, noise.noise_power)
    if isinstance(source, str | Path):
        return _link(
            cell, parameter("channels", str(source), "rayleigh, or a file of draws."), order
        )
    return _link(cell, source, order)
