"""Put a block of your own into a shipped scheme: here, noise with heavier tails."""

import argparse

from dirtypaper import flowgraphs, lab
from dirtypaper.runtime import Block, Input, Output, Real, setting


class LaplaceNoise(Block):
    """Add Laplacian noise."""

    noise_power: float = setting(gt=0, doc="Mean power of the noise.")
    x = Input(Real)
    y = Output(Real)

    def start(self, context):
        self.rng = context.rng

    def work(self, x):
        return x + self.rng.laplace(scale=(self.noise_power / 2) ** 0.5, size=len(x))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="short frames")
length = 2000 if parser.parse_args().quick else 20_000

link = flowgraphs.scheme("superposition-0.5", length=length, passes=15)
# Given the scheme's own parameter, the new block follows `snr_db` as the old one did.
changed = link.replace("channel", LaplaceNoise(link.parameters["noise_power"]))

for snr_db in (0.8, 1.6):
    for name, graph in [("Gaussian", link), ("Laplacian", changed)]:
        counts = lab.simulate(graph.set(snr_db=snr_db), frames=2).counts
        print(f"{snr_db} dB, {name:9} noise: {counts.bit_errors} errors in {counts.bits} bits")
