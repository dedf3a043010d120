"""The receivers, and the link that joins them to the transmitter and measures them."""

from .... import blocks as b
from ....blocks.downlink.codewords import CodewordNumber
from ....blocks.downlink.rates import BitCount
from ....runtime import Complex, Flags, Flowgraph, Real, Wire, parameter
from .cell import Cell, merged, split
from .transmitter import transmitter


def _receiver(cell: Cell, user: int, decoder: Flowgraph) -> Flowgraph:
    g, size, uses = Flowgraph("receiver"), cell.size, cell.codewords.uses
    y = g.input("y", Complex)
    if cell.pilots:
        estimator = b.PilotEstimator(cell.streams, cell.pilots, uses, user, size)
        y, gain, noise, combiner = g.add(estimator, y, g.input("heard", Flags), name="estimator")
    else:
        gain, noise = g.input("gain", Complex), g.input("noise_power", Real)
    if size > 1:
        combiner = combiner if cell.pilots else g.input("combiner", Complex)
        y = g.add(b.VaryingMatrixProduct(size, size, uses), combiner, y, name="combining")
    wires = {"y": y, "gain": gain, "noise_power": noise, "rate": g.input("rate", BitCount)}
    if cell.codewords.band:
        wires["codeword"] = g.input("codeword", CodewordNumber)
    ports = {name: split(g, wire, size, 1, f"{name}_of") for name, wire in wires.items()}
    ports["dither"] = split(g, cell.dither(g, user, "dither"), size, 2 * uses, "dither_of")
    messages = [
        g.add(
            decoder,
            name=f"decoder_{stream + 1}" if size > 1 else "decoder",
            **{name: each[stream] for name, each in ports.items()},
        )
        for stream in range(size)
    ]
    g.output("message", merged(g, messages, cell.room, "messages"))
    return g


def link(cell: Cell, draws: b.ChannelDraws, measured: bool) -> Flowgraph:
    doc = "Dirty-paper or linear precoding for many users, with `polar` at each draw's own rates."
    g, rows = Flowgraph("downlink", doc, {"snr": "total"}), (cell.streams, cell.antennas)
    doc = "The error in the transmitter's estimate of the channel over its mean gain, in dB."
    estimator = b.ChannelEstimator(*rows, parameter("knowledge_error_db", None, doc), measured)
    h, mean_gain = g.add(draws, name="draws")
    estimate, error_power = g.add(estimator, h, mean_gain, name="estimator")
    messages = [g.add(b.BitSource(), name=f"source_{user}") for user in cell.numbers]
    sent = g.add(transmitter(cell), *messages, estimate, error_power)
    g.add(b.PowerMeter(), sent.x, name="antenna_power")
    g.add(b.AntennaMeter(cell.antennas), sent.x, name="antenna_peak")

    def by_user(wire: Wire, name: str, each: int = 1) -> list[Wire]:
        return split(g, wire, cell.users, cell.size * each, name)

    arriving = by_user(
        g.add(b.VaryingMatrixProduct(*rows, cell.uses), h, sent.x, name="path"), "at"
    )
    size, told = (cell.users, cell.antennas, cell.weights), {"rate": by_user(sent.rates, "rate_of")}
    if cell.codewords.band:
        told["codeword"] = by_user(sent.codewords, "codeword_of")
    if cell.pilots:
        told["heard"] = by_user(sent.heard, "heard_by", cell.streams)
        for unused in sent.beams, sent.powers, sent.rows:
            g.add(b.NullSink(), unused)
    else:
        genie = b.EffectiveChannel(*size, cell.successive, cell.noise_power, cell.size)
        wires = h, sent.rows, sent.beams, sent.powers, sent.heard
        gain, noise, *combiners = g.add(genie, *wires, name="pilots")
        told |= {"gain": by_user(gain, "gain_of"), "noise_power": by_user(noise, "noise_of")}
        if combiners:
            told["combiner"] = by_user(combiners[0], "combiner_of", cell.size)
    delivered, decoder = [], cell.codewords.decoder()
    for user, message, signal in zip(cell.numbers, messages, arriving, strict=True):
        own = {name: wires[user - 1] for name, wires in told.items()}
        y = g.add(b.Awgn(cell.noise_power), signal, name=f"channel_{user}")
        heard = g.add(_receiver(cell, user, decoder), y, name=f"receiver_{user}", **own)
        counter = b.AdaptiveErrorCounter(cell.room, user, cell.subcarriers * cell.size, cell.size)
        layout = [own[name] for name in ("rate", "codeword") if name in own]
        delivered.append(g.add(counter, message, heard, *layout, name=f"counter_{user}").delivered)

    truth = g.add(b.ChannelNormalizer(*rows, cell.power, cell.noise_power), h, name="true_channel")
    meter = b.SumRateMeter(*size, cell.uses, cell.subcarriers, cell.size)
    g.add(meter, truth, merged(g, delivered, 1, "delivered"), name="sum_rates")
    return g
