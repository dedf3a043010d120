"""Many users on a channel that changes with each frame, with the rates that each draw allows.

On each subcarrier, user k receives H[k]·x + z. `power` is the sum over the transmitter's antennas,
and `noise_power` that at each antenna of a user. The transmitter encodes the users' streams in
turn, and each precoder cancels those before it.
"""

from numbers import Integral
from pathlib import Path
from typing import Annotated

from .... import blocks as b
from ....blocks.downlink.codewords import downlink_codewords
from ....blocks.downlink.draws import channel_source, stored_draws
from ....blocks.downlink.sizes import MAX_ANTENNAS, MAX_SUBCARRIERS
from ....blocks.io.channel_draws import AXES, Draws, checked_axes
from ....codes.beamforming import MAX_STREAMS, PRECODERS, UNSHAPED, PrecoderName, checked_weights
from ....runtime import Flowgraph, FlowgraphError, parameter
from ....runtime.errors import brief, unknown
from ...parts.channels import GaussianChannel
from .cell import Cell
from .codewords import Codewords
from .link import link

_SCHEDULERS = ("sum-rate", "proportional-fair")
_MAX_SYMBOLS = 8192
_MAX_SAMPLES = 1 << 25  # at the antennas or in the streams of one draw


def _whole(name: str, given: object, most: int) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or not 1 <= int(given) <= most:
        raise FlowgraphError(f"{name} is {brief(given)}; give a whole number from 1 to {most}")
    return int(given)


def _size(name: str, given: object, draws: Draws | None, usual: int, most: int) -> int:
    """The size of an axis: as `given`, or else as in the draws, or else the usual one."""
    if given is not None or draws is None:
        return _whole(name, usual if given is None else given, most)
    if (found := int(draws.values.shape[AXES.index(name)])) > most:
        raise FlowgraphError(f"the limit is {most} {name.replace('_', ' ')}, but {draws.reading}")
    return found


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
    antennas: Annotated[
        int | None, "The number of transmit antennas, up to 64: by default 4, or as in `channels`."
    ] = None,
    users: Annotated[
        int | None, "The number of users, up to 32: by default 4, or as in `channels`."
    ] = None,
    channels: Annotated[object, "rayleigh, or a .npy, .npz or .mat file of draws."] = "rayleigh",
    precoder: Annotated[PrecoderName, f"One of {', '.join(PRECODERS)}."] = "dirty-paper",
    weights: Annotated[object, "A list with the weight of each user's rate in the sum."] = None,
    fading: Annotated[str | None, "Can only be rayleigh; see `channels`."] = None,
    coherence: Annotated[None, "Cannot be set: a draw lasts one frame."] = None,
    rician_k_db: Annotated[None, "Cannot be set; see `channels`."] = None,
    iq: Annotated[bool, "Can only be true."] = True,
    axes: Annotated[object, "The axes of `channels` in order, as in users,antennas,draws."] = None,
    subcarriers: Annotated[
        int | None, "The number of subcarriers, up to 273: by default 1, or as in `channels`."
    ] = None,
    receive_antennas: Annotated[
        int | None, "The antennas of each user. By default 1, or as in `channels`."
    ] = None,
    symbols: Annotated[
        int | None, "The OFDM symbols of data in a draw. By default `length` / 2: one codeword."
    ] = None,
    pilots: Annotated[
        int | None, "The symbols of pilots in a draw. Without any, receivers are told their gain."
    ] = None,
    scheduler: Annotated[str, "The scheduler's aim: sum-rate or proportional-fair."] = "sum-rate",
) -> Flowgraph:
    _refuse_scalar_channel(fading, coherence, rician_k_db, iq)
    for name, value, known in (
        ("precoder", precoder, PRECODERS),
        ("scheduler", scheduler, _SCHEDULERS),
    ):
        if not isinstance(value, str) or value not in known:
            raise unknown(name, str(value), known)
    source, order = channel_source(channels), checked_axes(axes)
    stored = stored_draws(source, order)
    if stored is not None and fading:
        raise FlowgraphError("give fading=rayleigh or your own `channels`, not both")
    users = _size("users", users, stored, 4, MAX_STREAMS)
    antennas = _size("antennas", antennas, stored, 4, MAX_ANTENNAS)
    size = _size("receive_antennas", receive_antennas, stored, 1, MAX_STREAMS)
    subcarriers = _size("subcarriers", subcarriers, stored, 1, MAX_SUBCARRIERS)
    if isinstance(weights, str):
        weights = weights.replace(",", " ").split()
    listed = None if weights is None else tuple(checked_weights(weights, users).tolist())
    if isinstance(source, str | Path):
        channels = parameter("channels", str(source), "rayleigh, or a file of draws.")
    doc = "The rms delay of a Rayleigh channel's echoes, times the width of the band."
    spread = 2.0 if stored else parameter("delay_spread", 2.0, doc)
    draws = b.ChannelDraws(users, antennas, channels, order, subcarriers, size, spread)

    uses = None if symbols is None else _whole("symbols", symbols, _MAX_SYMBOLS)
    doc = "Real uses in a codeword: a power of 2 from 128 to 16384."
    length = parameter("length", max(1024, 1 << (uses or 0).bit_length()), doc)
    list_size = parameter("list_size", 32, "Paths that each end keeps, from 1 to 128.")
    fer = parameter("fer", 0.005, "The share of a user's frames that may be lost.")
    shaped = precoder not in UNSHAPED
    if uses is None:
        codewords, count = Codewords(length, list_size, length // 2, shaped), subcarriers
    else:
        codewords = Codewords(length, list_size, uses, shaped, subcarriers)
        count = downlink_codewords(length, uses, subcarriers)
    rates = b.PolarRates(length, list_size, fer, count * size, shaped)
    pilots = 0 if pilots in (None, 0) else _whole("pilots", pilots, _MAX_SYMBOLS)
    fair, noise = scheduler == "proportional-fair", GaussianChannel(20.0, interference=False)
    sizes, powers = (users, antennas, size, subcarriers), (noise.power, noise.noise_power)
    cell = Cell(*sizes, listed, precoder, fair, pilots, rates, codewords, *powers)
    return link(cell, draws, measured=stored is not None)
