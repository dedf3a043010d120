"""Two users of one Gaussian broadcast channel, at 3 bits a channel use each.

Shilpa, Thangaraj and Bhashyam, "Dirty Paper Coding using Sign-bit Shaping and LDPC Codes". User 1
has the noisier receiver and takes user 2 as noise. User 2 is precoded against user 1's signal.
"""

from typing import Unpack

from ...runtime import Flowgraph, parameter
from ..parts.channels import ChannelOptions, GaussianChannel
from ..parts.outer_code import CodeOption, is_given
from ..parts.two_users import wire_two_users
from .sign_bit import AUTHORS, Framing, PlainSignBit, PrecodedSignBit


def broadcast(code: CodeOption = "", **options: Unpack[ChannelOptions]) -> Flowgraph:
    snr_db = parameter("snr_db", 19.46, "User 2's power over its noise, in dB.")
    snr_1_db = parameter("snr_1_db", snr_db - 0.28, "User 1's power over user 2's and its noise.")
    noise_1 = parameter("noise_power_1", 0.9, "The noise power at receiver 1.")
    noise_2 = parameter("noise_power_2", 0.09, "The noise power at receiver 2.")
    power_2 = parameter("power_2", noise_2 * 10 ** (snr_db / 10), "User 2's share of the power.")
    power_1 = parameter(
        "power_1", (power_2 + noise_1) * 10 ** (snr_1_db / 10), "User 1's share of the power."
    )
    channel = GaussianChannel(19.46, **options)
    framing = Framing(None, code)
    first = PlainSignBit(channel._for_user(power_1, noise_1, crosstalk=power_2), framing)
    second = PrecodedSignBit(channel._for_user(power_2, noise_2), framing)

    published = {"source": AUTHORS, "snr_db": [19.18, 19.46], "ber": 1e-5}
    g = Flowgraph(
        "sign-bit-broadcast",
        "Two sign-bit users in one signal; the second is precoded against the first.",
        {"published": published} if channel._is_plain and not is_given(code) else {},
    )
    return wire_two_users(g, first, second)
