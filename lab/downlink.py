"""What happens in each draw of a `downlink`, as arrays."""

from dataclasses import dataclass

import numpy as np

from ..blocks import ChannelDraws, SumRateMeter
from ..runtime import Array, Flowgraph, FlowgraphError
from .simulation.running import Report, simulate


@dataclass(frozen=True, eq=False)
class DownlinkArrays:
    """Arrays of shape draws × subcarriers × users × streams, with a stream for each user's antenna.

    Attributes:
        channel: The true gains, with a last axis for the transmitter's antennas.
        beams: Each stream's weights for those antennas, of length 1 or 0, along a last axis.
        power: The power that each stream is sent with.
        sinr: The SINR that each stream's receiver is told, or estimates from its pilots.
        rate: The message bits that are sent, for each complex use of the subcarrier.
        goodput: The same, or 0 if the codeword is lost.
        report: The report of the same draws, as `simulate` gives it.
    """

    channel: Array
    beams: Array
    power: Array
    sinr: Array
    rate: Array
    goodput: Array
    report: Report


def downlink_arrays(link: Flowgraph, frames: int, *, seed: int = 0) -> DownlinkArrays:
    """Simulate so many draws of a `downlink` in this process, and keep what happened in each.

    >>> from dirtypaper import flowgraphs
    >>> link = flowgraphs.scheme("downlink", users=2, antennas=2, subcarriers=3, length=128)
    >>> downlink_arrays(link, 5).goodput.shape
    (5, 3, 2, 1)
    """
    draws, meter = link.blocks.get("draws"), link.blocks.get("sum_rates")
    if not isinstance(draws, ChannelDraws) or not isinstance(meter, SumRateMeter):
        raise FlowgraphError(f"{link.name} is not a link of the scheme downlink")
    users = range(1, draws.users + 1)
    shape = draws.subcarriers, draws.users, draws.receive_antennas
    tellers = ["pilots"] if "pilots" in link.blocks else [f"receiver_{k}.estimator" for k in users]
    ports = ["draws.h", "transmitter.beams", "transmitter.powers", "transmitter.rates"]
    gains, noises = ([f"{block}.{port}" for block in tellers] for port in ("gain", "noise"))
    verdict = "arrived" if draws.subcarriers * draws.receive_antennas > 1 else "delivered"
    verdicts = [f"counter_{user}.{verdict}" for user in users]
    ports += gains + noises + verdicts
    seen: dict[str, list[Array]] = {port: [] for port in ports}
    probes = {port: lambda items, _, kept=kept: kept.append(items) for port, kept in seen.items()}
    report = simulate(link, frames, seed=seed, probes=probes)

    def each(port: str, *more: int) -> Array:
        return np.concatenate(seen[port]).reshape(frames, *shape, *more)

    def joined(sources: list[str]) -> Array:
        """From a port for each user, or from one for all."""
        rows = [np.concatenate(seen[port]).reshape(frames * shape[0], -1) for port in sources]
        return np.concatenate(rows, axis=1).reshape(frames, *shape)

    rate = each("transmitter.rates") / meter.uses
    return DownlinkArrays(
        each("draws.h", draws.antennas),
        each("transmitter.beams", draws.antennas),
        each("transmitter.powers"),
        abs(joined(gains)) ** 2 / joined(noises),
        rate,
        rate * (joined(verdicts) > 0),
        report,
    )
