"""Checking, when a stream has ended, that no item was lost or made up without a word."""

from fractions import Fraction

from .engine import Engine, Station


def uneven_ends(engine: Engine) -> list[str]:
    """A sentence for each place where real items were left over, or padding reached a sink."""
    genuine: dict[Station, Fraction] = {}  # firings' worth of real items, where that is finite
    lost, padded = [], []
    for name, buffer in engine.entries.items():
        if buffer.read < buffer.written:
            lost.append(f"{buffer.written - buffer.read} items of input {name} were not used")
    for station in engine.stations.values():
        if station.runner is None and not station.suppliers:
            genuine[station] = Fraction(station.fired)
        elif station.finite and station.done:
            rate = next(iter(station.actor.gives.values()))
            written = [buffer.written for buffer in station.readers[0]]
            genuine[station] = Fraction(max(written, default=0), rate)
        offered = []
        for (buffer, _), (supplier, gives, takes), tap in zip(
            station.feeds, station.suppliers, station.actor.takes, strict=False
        ):
            if buffer.padding:
                padded.append(
                    f"the last frame at {tap.name} was padded with {buffer.padding} items"
                )
            if supplier in genuine:
                offered.append(genuine[supplier] * gives / takes)
                left = min(buffer.written, int(genuine[supplier] * gives)) - buffer.read
                if left > 0:
                    lost.append(f"{left} items at {tap.name} were not used")
        if offered:
            genuine[station] = max(Fraction(0), min(offered) + station.tail + min(0, station.lead))
    if lost:
        lost[-1] += ", as the streams that meet there differ in length"
    reached = any(sink.fired > genuine.get(sink, sink.fired) for sink in engine.ending_sinks)
    return lost + (padded if reached else [])
