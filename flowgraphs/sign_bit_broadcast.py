"""Two users of one Gaussian broadcast channel, at 3 bits a channel use each.

Shilpa, Thangaraj and Bhashyam, "Dirty Paper Coding using Sign-bit Shaping and LDPC Codes". User 1
has the noisier receiver and takes user 2 as noise. User 2 is precoded against user 1's signal.
"""

from .. import blocks as b
from ..runtime import Bits, Flowgraph, parameter
from .sign_bit import AUTHORS, SignBit


def broadcast() -> Flowgraph:
    snr_db = parameter("snr_db", 19.46, "User 2's power over its noise, in dB.")
    snr_1_db = parameter("snr_1_db", snr_db - 0.28, "User 1's power over user 2's and its noise.")
    noise_1 = parameter("noise_power_1", 0.9, "Noise power at receiver 1.")
    noise_2 = parameter("noise_power_2", 0.09, "Noise power at receiver 2.")
    power_2 = parameter("power_2", noise_2 * 10 ** (snr_db / 10), "User 2's share of the power.")
    power_1 = parameter("power_1", (power_2 + noise_1) * 10 ** (snr_1_db / 10), "User 1's share.")
    alpha = parameter("alpha", power_2 / (power_2 + noise_2), "How much of user 1 is subtracted.")
    first, second = SignBit(power_1, power_2 + noise_1), SignBit(power_2, noise_2, alpha)

    sender = Flowgraph("transmitter")
    x_1 = sender.add(first.transmitter(), sender.input("message_1", Bits), name="user_1")
    x_2 = sender.add(second.transmitter(), sender.input("message_2", Bits), x_1, name="user_2")
    sender.add(b.SignalMeter(noise_1, user=1), x_1, x_2, name="meter_1")
    sender.add(b.SignalMeter(noise_2, user=2), x_2, name="meter_2")
    sender.output("x", sender.add(b.Add(), x_1, x_2))

    g = Flowgraph(
        "sign-bit-broadcast",
        "Two sign-bit users in one signal; the second is precoded against the first.",
        {"published": {"source": AUTHORS, "snr_db": [19.18, 19.46], "ber": 1e-5}},
    )
    messages = [g.add(b.BitSource(), name=f"source_{user}") for user in (1, 2)]
    x = g.add(sender, *messages)
    g.add(b.PowerMeter(), x, name="total_power")
    for user, design, noise_power in [(1, first, noise_1), (2, second, noise_2)]:
        y = g.add(b.Awgn(noise_power), x, name=f"channel_{user}")
        received = g.add(design.receiver(), y, name=f"receiver_{user}")
        g.add(b.ErrorCounter(user=user), messages[user - 1], received, name=f"counter_{user}")
    return g
