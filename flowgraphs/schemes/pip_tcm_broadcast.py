"""Two users of one Gaussian broadcast channel, at 1 bit a channel use each.

Pai and Rajan, "A Practical Dirty Paper Coding Applicable for Broadcast Channel", section V. User 1
has the noisier receiver, sends plain TCM and takes user 2 as noise. User 2 is presubtracted against
user 1's signal. Neither receiver knows the other's trellis.

The paper also proposes trellis shaping, so that each user's signal looks like Gaussian noise to the
other. At 1 bit there is nothing to shape, since 4-QAM is already the four points of least power. So
with `shaping`, user 1 sends 2 bits on 16-QAM. User 2 then needs 64-QAM to span that signal, and its
search is for the least power, which is the criterion of trellis shaping.
"""

from typing import Annotated, Unpack

from ... import blocks as b
from ...runtime import Bits, Complex, Flowgraph, FlowgraphError, parameter
from ...runtime.errors import brief
from ..parts.channels import ChannelOptions, GaussianChannel
from ..parts.two_users import wire_two_users
from .pip_tcm import PipTcm, Tcm, ungerboeck

# The labels' two lowest bits pick a point of 4-QAM. Each of the two others, if it is 1, moves one
# coordinate from ±1 out to ∓3, which stays in the same subset.
_INNER = [-1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]
_REGIONS = [complex(p.real * i, p.imag * q) for i in (1, -3) for q in (1, -3) for p in _INNER]
_SHAPING_CODE = ("133", "171")
# How often that code sends each value of a coordinate: one in eight is an outer one.
_COORDINATES = [-3, *[-1, 1] * 7, 3]


class _ShapedTcm(Tcm):
    """Forney's trellis shaping of 16-QAM, at 2 bits a channel use.

    One bit is trellis coded. The other is the syndrome of the bits that say which coordinates are
    outer ones, and the transmitter sends the word with that syndrome that has the fewest.
    """

    def __init__(self, channel: GaussianChannel) -> None:
        trellis = parameter("trellis_1", b.Ungerboeck(("13", "04", "0", "0")), "User 1's code.")
        unshaped_power = channel.power * 5 / 2  # the mean squares of a coordinate
        super().__init__(channel, b.TcmCode(trellis, b.Points(_REGIONS), unshaped_power))
        self.shaping = b.Convolutional(_SHAPING_CODE)

    def transmitter(self) -> Flowgraph:
        g = Flowgraph("transmitter")
        message = g.add(b.Scrambler(self.key), g.input("message", Bits))
        syndrome, coded = g.add(b.Split((1, 1)), message)
        leader = g.add(b.InverseSyndromeFormer(self.shaping, self.length), syndrome)
        nearest = g.add(b.HammingQuantizer(self.shaping, self.length), leader, name="shaper")
        bits = g.add(b.Merge((2, 1)), g.add(b.Add(), leader, nearest, name="outer"), coded)
        g.output("x", g.add(b.TcmEncoder(self.code, self.length), bits, name="encoder"))
        return g

    def receiver(self) -> Flowgraph:
        g = Flowgraph("receiver")
        decoded = self._decode(g, g.input("y", Complex), b.TcmViterbi(self.code, self.length))
        outer, coded = g.add(b.Split((2, 1)), decoded.message)
        syndrome = g.add(b.SyndromeFormer(self.shaping, self.length), outer)
        self._descramble(g, g.add(b.Merge((1, 1)), syndrome, coded))
        return g


def broadcast(
    shaping: Annotated[bool, "Trellis shaping for both users; user 1 then sends 2 bits."] = False,
    **options: Unpack[ChannelOptions],
) -> Flowgraph:
    if shaping not in (True, False):
        raise FlowgraphError(f"shaping is {brief(shaping)}; give true or false")
    default_db, default_ratio_db = (9.5, 9.5) if shaping else (7.5, 6.0)
    snr_db = parameter("snr_db", default_db, "User 2's power over its noise, in dB.")
    ratio_db = parameter(
        "interference_db", default_ratio_db, "User 1's power over user 2's, in dB."
    )
    noise_1 = parameter("noise_power_1", 2.0, "The noise power at receiver 1.")
    noise_2 = parameter("noise_power_2", 1.0, "The noise power at receiver 2.")
    power_2 = parameter("power_2", noise_2 * 10 ** (snr_db / 10), "User 2's share of the power.")
    power_1 = parameter("power_1", power_2 * 10 ** (ratio_db / 10), "User 1's share of the power.")
    channel = GaussianChannel(default_db, **options)
    weak, strong = channel._for_user(power_1, noise_1, power_2), channel._for_user(power_2, noise_2)
    if shaping:
        first: Tcm = _ShapedTcm(weak)
        points: b.Constellation = b.Points(
            [complex(i, q) for i in _COORDINATES for q in _COORDINATES]
        )
        second = PipTcm(strong, "64-qam", 8, power_1, points, metric="distance")
    else:
        points = b.SetPartitioned("4-qam")
        trellis = parameter("trellis_1", ungerboeck("4-qam", 8), "User 1's code.")
        first = Tcm(weak, b.TcmCode(trellis, points, power_1))
        second = PipTcm(strong, "16-qam", 8, power_1, points)

    g = Flowgraph(
        "pip-tcm-broadcast",
        "A TCM user and a PIP-TCM user, presubtracted against it, in one signal.",
    )
    return wire_two_users(g, first, second)
