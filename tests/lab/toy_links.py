"""Links that run in no time, and whose error rates are known."""

from dirtypaper import blocks as b
from dirtypaper.runtime import Flowgraph, parameter


def bpsk(frame=1 << 14):
    """Uncoded, in batches of 16 frames."""
    noise_power = 10 ** (-parameter("snr_db", 10.0) / 10)
    g = Flowgraph("bpsk", notes={"published": {"snr_db": 12.6, "ber": 1e-5}})
    bits = g.add(b.BitSource())
    x = g.add(b.Scale(parameter("gain", 1.0)), g.add(b.Mapper(b.Pam(2)), bits))
    llr = g.add(b.Demapper(b.Pam(2), noise_power), g.add(b.Awgn(noise_power), x))
    g.add(b.ErrorCounter(frame), bits, g.add(b.HardDecision(), llr))
    g.add(b.SignalMeter(noise_power), x)
    return g


def tallies(points):
    """What must not depend on how a sweep was run."""
    return [
        (p.target_snr_db, p.counts.frames, p.counts.bit_errors, p.counts.frame_errors, p.stop)
        for p in points
    ]
