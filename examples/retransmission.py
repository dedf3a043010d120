"""Send packets of any length over a poor `polar` link, and repeat each until it is acknowledged.

This is stop-and-wait with an alternating bit. The acknowledgements cross the same kind of channel,
and can be lost too. If a codeword is lost with the probability p, a packet of k codewords and its
acknowledgement both arrive with (1 − p)^(k + 1), so on average it takes k / (1 − p)^(k + 1).
"""

import sys

import numpy as np

from dirtypaper import flowgraphs, lab

link, rng = flowgraphs.scheme("polar", snr_db=5.4), np.random.default_rng(0)
count = 20 if "--quick" in sys.argv else 1000
packets = [rng.bytes(rng.integers(1, 400)) for _ in range(count)]


def cross(data: bytes) -> tuple[bytes | None, int]:
    """What arrives, or None if it fails its check; and the channel uses that it took."""
    s = 10 * rng.standard_normal(4096)
    x = lab.transmit(link, data, s).signal
    z = link.parameters["noise_power"].value ** 0.5 * rng.standard_normal(len(x))
    got = lab.receive(link, x + s[: len(x)] + z)
    return got.message if got.intact else None, len(x)


delivered, uses = [], 0
for number, packet in enumerate(packets):
    bit, acknowledgement = bytes([number % 2]), None
    while acknowledgement != bit:
        heard, taken = cross(bit + packet)
        uses += taken
        if heard and heard[0] == len(delivered) % 2:  # otherwise it is damaged, or a repeat
            delivered.append(heard[1:])
        acknowledgement = heard and cross(heard[:1])[0]

p = lab.simulate(link, frames=10 * count, workers=1).counts.fer
k = np.ceil([(len(packet) + 1 + 6) / 128 for packet in packets])  # a frame adds 6 bytes
bits, expected_uses = 8 * sum(map(len, packets)), 1024 * np.sum(k / (1 - p) ** (k + 1))
print(f"{len(delivered)} packets arrived, {'all' if delivered == packets else 'NOT all'} right")
print(
    f"throughput {bits / uses:.3f} bit a use; at p = {p:.3f}, expected {bits / expected_uses:.3f}"
)
