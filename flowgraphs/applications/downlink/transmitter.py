"""The transmitter: it plans each draw, encodes the streams in turn, and steers them."""

from typing import NamedTuple

from .... import blocks as b
from ....codes.beamforming import checked_weights, encoding_order
from ....runtime import Bits, Complex, Flowgraph, Real, Wire, parameter
from .cell import Cell, merged, split


class _Plan(NamedTuple):
    """What is decided for each subcarrier. `layout` is the rates, and any numbers of codewords."""

    rows: Wire
    cancelled: Wire
    beams: Wire
    heard: Wire
    powers: Wire
    layout: dict[str, Wire]
    priorities: Wire | None


def _plan(g: Flowgraph, cell: Cell) -> _Plan:
    size = cell.users, cell.antennas, cell.weights
    scaling = b.ChannelNormalizer(cell.streams, cell.antennas, cell.power, cell.noise_power)
    channel = g.add(scaling, g.input("estimate", Complex), name="normalizer")
    doc = "Rates are chosen for an error in the channel's estimate that is so many dB greater."
    gain = cell.power / cell.noise_power * 10 ** (parameter("error_margin_db", 0.0, doc) / 10)
    known = {"error_power": g.add(b.Scale(gain), g.input("error_power", Real), name="error")}
    if cell.fair:
        window = parameter("fairness_window", 20, "The draws over which throughput is averaged.")
        before = g.add(b.Delay(cell.subcarriers * cell.streams), name="earlier_rates")
        fair = b.ProportionalFair(*size, cell.size, cell.subcarriers, window)
        known["priorities"] = g.add(fair, before, name="scheduler")

    quick = cell.subcarriers > 1 or cell.size > 1
    former = b.Beamformer(*size, cell.precoder, cell.rates, cell.size, cell.pilots, quick, True)
    steered = g.add(former, channel, name="beamformer", **known).beams
    fall_back = cell.precoder == "dirty-paper"
    assessor = b.StreamAssessor(
        *size, cell.successive, cell.rates, cell.size, cell.pilots, fall_back
    )
    rows, beams, sinr, heard, cancelled = g.add(
        assessor, channel, steered, name="assessor", **known
    )
    boost = None
    if cell.precoder == "vector-perturbation":
        trial = b.PerturbationGain(cell.streams, cell.antennas)
        rows, sinr, boost = g.add(trial, rows, beams, sinr, heard)

    band = cell.codewords.band
    spanning = (cell.codewords.uses, band) if band else (None, 1)
    loading = b.PowerLoading(*size, cell.rates, cell.successive, cell.power, cell.size, *spanning)
    powers, *layout = g.add(loading, rows, beams, sinr, heard)
    if boost is not None:
        powers = g.add(b.Multiply(), powers, boost, name="boost")
    if cell.fair:
        g.connect(layout[0], before)
    named = dict(zip(("rate", "codeword"), layout, strict=False))
    return _Plan(rows, cancelled, beams, heard, powers, named, known.get("priorities"))


def _encoded(g: Flowgraph, cell: Cell, plan: _Plan, messages: list[Wire]) -> Wire:
    """A vector of all streams for each use. Each precoder cancels the streams before it.

    If a scheduler changes that order, the streams are put into it first, and back afterwards.
    """
    uses, sorting = cell.codewords.uses, plan.priorities if cell.successive else None

    def in_order(items: Wire, size: int, name: str, inverse: bool = False) -> Wire:
        order = b.EncodingOrder(cell.users, cell.size * size, inverse)
        return items if sorting is None else g.add(order, items, sorting, name=f"sorted_{name}")

    def by_stream(wires: list[Wire], size: int, name: str) -> list[Wire]:
        """From one wire for all users, or from one for each."""
        if sorting is not None:
            wires = [in_order(merged(g, wires, cell.size * size, f"all_{name}"), size, name)]
        names = [f"{name}_of_{n}" for n in cell.numbers] if len(wires) > 1 else [f"{name}_of"]
        parts = cell.streams // len(wires)
        return [
            w for wire, n in zip(wires, names, strict=True) for w in split(g, wire, parts, size, n)
        ]

    dithers = [cell.dither(g, user, f"dither_{user}") for user in cell.numbers]
    ports = {
        "message": by_stream(messages, cell.room, "message"),
        "power": by_stream([plan.powers], 1, "power"),
        "dither": by_stream(dithers, 2 * uses, "dither"),
    } | {name: by_stream([wire], 1, name) for name, wire in plan.layout.items()}
    geometry = (
        in_order(plan.cancelled, cell.antennas, "rows"),
        in_order(plan.beams, cell.antennas, "beams"),
    )
    weights = checked_weights(cell.weights if sorting is None else None, cell.users)
    precoders = {dirty: cell.codewords.precoder(dirty) for dirty in {False, cell.successive}}
    signals: dict[int, Wire] = {}
    for stream in (encoding_order(weights.repeat(cell.size)) + 1).tolist():
        wires = {name: each[stream - 1] for name, each in ports.items()}
        if dirty := cell.successive and bool(signals):
            leak = b.KnownInterference(cell.streams, cell.antennas, stream, tuple(signals), uses)
            wires["interference"] = g.add(
                leak, *geometry, *signals.values(), name=f"interference_{stream}"
            )
        signals[stream] = g.add(precoders[dirty], name=f"precoder_{stream}", **wires)
    streams = [signals[stream] for stream in sorted(signals)]
    if sorting is not None:
        unsorted = in_order(merged(g, streams, uses, "all_signals"), uses, "back", inverse=True)
        streams = split(g, unsorted, cell.streams, uses, "signal_of")
    return merged(g, streams, 1, "streams")


def transmitter(cell: Cell) -> Flowgraph:
    g, size, uses = Flowgraph("transmitter"), (cell.streams, cell.antennas), cell.codewords.uses
    messages = [g.input(f"message_{user}", Bits) for user in cell.numbers]
    plan = _plan(g, cell)
    streams = _encoded(g, cell, plan, messages)
    if cell.precoder == "vector-perturbation":
        told = plan.rows, plan.beams, plan.powers, plan.layout["rate"], plan.heard
        streams = g.add(b.VectorPerturber(*size, uses), streams, *told, name="perturber")
    if cell.pilots:
        pilots = b.PrecodedPilots(cell.streams, cell.pilots, uses)
        streams = g.add(pilots, streams, plan.powers, name="pilots")
    each = split(g, streams, cell.streams, 1, "sent_by")
    for user in cell.numbers:
        # A user's streams are independent, so their sum has the power of them all.
        own, *others = each[(user - 1) * cell.size :][: cell.size]
        for other in others:
            own = g.add(b.Add(), own, other)
        g.add(b.SignalMeter(user=user), own, name=f"meter_{user}")
    steering = b.VaryingMatrixProduct(cell.antennas, cell.streams, cell.uses, by_columns=True)
    g.output("x", g.add(steering, plan.beams, streams, name="antennas"))
    outputs = {"beams": plan.beams, "powers": plan.powers}
    outputs |= {f"{name}s": wire for name, wire in plan.layout.items()}
    for name, wire in (outputs | {"rows": plan.rows, "heard": plan.heard}).items():
        g.output(name, wire)
    return g
