"""Swap lattices of several dimensions into tape-ldpc, and compare them with the scalar one."""

import argparse

from dirtypaper import blocks, flowgraphs, lab
from dirtypaper.runtime import Flowgraph

LATTICES = {
    "Z": blocks.Cubic(1),
    "A2": blocks.Hexagonal(),
    "D4": blocks.Checkerboard(4),
    "E8": blocks.Gosset(),
}
PAM, WIDTH = blocks.Pam(2), 4.0


def with_lattice(link: Flowgraph, shape: blocks.Lattice, second_moment: float) -> Flowgraph:
    """The link with this lattice, sized to fold to the power of the scalar one, WIDTH²/12."""
    lattice = blocks.ScaledLattice(shape, WIDTH / (12 * second_moment) ** 0.5)
    alpha, snr_db, key = (link.parameters[name] for name in ("alpha", "snr_db", "key"))
    noise_power = WIDTH**2 / 12 * ((1 - alpha) ** 2 + alpha**2 * 10 ** (-snr_db / 10))
    for end in ("precoder", "front_end"):
        link = link.replace(f"{end}.modulo", blocks.LatticeModulo(lattice))
        link = link.replace(f"{end}.dither", blocks.LatticeDither(lattice, key))
    link = link.replace("mapper", blocks.LatticeMapper(lattice, PAM, WIDTH))
    return link.replace("likelihoods", blocks.LatticeLikelihoods(lattice, PAM, WIDTH, noise_power))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="few vectors and short frames")
    quick = parser.parse_args().quick
    length, frames, vectors = (400, 1, 10_000) if quick else (20_000, 2, 1_000_000)

    link = flowgraphs.scheme("tape-ldpc", length=length)
    for name, shape in LATTICES.items():
        second_moment = shape.build().normalised_second_moment(vectors)
        swapped = with_lattice(link, shape, second_moment)
        print(f"{name}: G = {second_moment:.5f}")
        for snr_db in (6.0,) if quick else (3.2, 4.5, 6.0):
            counts = lab.simulate(swapped.set(snr_db=snr_db), frames, workers=1).counts
            print(f"  {snr_db} dB: power {counts.transmit_power:.3f}, BER {counts.ber:.1e}")


if __name__ == "__main__":
    main()
