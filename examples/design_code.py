"""Design a rate-1/2 LDPC code, and try it with BPSK in Gaussian noise."""

import argparse

from dirtypaper import blocks
from dirtypaper.lab import design, exit
from dirtypaper.runtime import Flowgraph, load_recipe


def link(code: blocks.Ldpc, ebn0_db: float, rate: float, iterations: int) -> Flowgraph:
    bpsk, noise_power = blocks.Pam(2), 10 ** (-ebn0_db / 10) / (2 * rate)
    g = Flowgraph("ldpc-awgn")
    message = g.add(blocks.BitSource())
    x = g.add(blocks.Mapper(bpsk), g.add(blocks.LdpcEncoder(code), message))
    llr = g.add(blocks.Demapper(bpsk, noise_power), g.add(blocks.Awgn(noise_power), x))
    decoded = g.add(blocks.LdpcDecoder(code, iterations), llr)
    g.add(blocks.ErrorCounter(), message, decoded.message, name="counter")
    return g


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=int, default=100_000, help="bits in a codeword")
    parser.add_argument("--frames", type=int, default=20)
    parser.add_argument("--ebn0", type=float, default=0.6, help="Eb/N0 in dB")
    parser.add_argument("--iterations", type=int, default=200)
    parser.add_argument("--degrees", help="a file from `dirtypaper design ldpc`, to use instead")
    parser.add_argument("--quick", action="store_true", help="a rough design, and short frames")
    options = parser.parse_args()
    rough = {"snr_db": 0.8, "variable_degrees": (2, 3, 8)} if options.quick else {}
    if options.quick:
        options.length, options.frames, options.ebn0 = 2000, 2, 2.0

    if options.degrees:
        degrees = load_recipe(options.degrees)
        if not isinstance(degrees, blocks.Degrees):
            parser.error(f"{options.degrees} holds no LDPC degrees")
    else:
        degrees = design.ldpc(exit.awgn_curve, rate=0.5, **rough).recipe
    code = blocks.RandomLdpc(options.length, degrees)
    rate = code.build().k / options.length
    graph = link(code, options.ebn0, rate, options.iterations)
    counter = graph.run(frames=options.frames).blocks["counter"]
    print(degrees)
    print(
        f"rate {rate:g} at Eb/N0 = {options.ebn0:g} dB: {counter.bit_errors} errors in "
        f"{counter.bits} bits, {counter.frame_errors} in {counter.frames} frames"
    )


if __name__ == "__main__":
    main()
