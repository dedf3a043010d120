"""Draw Figs. 8 and 10 of Erez and ten Brink: the transfer curves and the EXIT chart of vq-ra."""

import argparse
import math

from matplotlib.figure import Figure

from dirtypaper import blocks, flowgraphs
from dirtypaper.lab import exit
from dirtypaper.runtime import Array, Flowgraph


def vq_ra(ebn0_db: float, length: int, memory: int = 2) -> Flowgraph:
    snr_db = ebn0_db + 10 * math.log10(2 * 0.25)
    return flowgraphs.scheme("vq-ra", snr_db=snr_db, length=length, memory=memory)


def detector_curves(link: Flowgraph, points: int) -> list[exit.Curve]:
    """The curve of the quantizer's trellis alone, and joined with the accumulator's."""
    seen: dict[str, Array] = {}
    ports = ("accumulator.codeword", "transmitter.checks.parities", "pairs.joined")
    probes = {port: lambda items, _, port=port: seen.setdefault(port, items) for port in ports}
    link.set(passes=1).run(frames=1, probes=probes)
    *truths, likelihoods = (seen[port] for port in ports)

    joint = link.blocks["receiver.bcjr"]
    _accumulator, *others = joint.trellis.parts
    alone = blocks.BitBcjr(blocks.InSeries(others), joint.steps, floating=1)
    given = {"likelihoods": likelihoods}
    return [
        exit.transfer_curve(bcjr, bits, given, priors="erasure", points=points)
        for bcjr, bits in zip((alone, joint), truths, strict=True)
    ]


def draw_curves(length: int, points: int) -> None:
    figure = Figure(figsize=(9, 4.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for memory in (2, 4, 6):
        curves = detector_curves(vq_ra(1.0, length, memory), points)
        print(f"memory {memory}: areas {curves[0].area:.4f} alone, {curves[1].area:.4f} joint")
        for axes, curve in zip(panels, curves, strict=True):
            label = f"memory {memory}, area {curve.area:.3f}"
            axes.plot(curve.prior, curve.extrinsic, ".-", label=label)
    for axes, title in zip(panels, ("Quantizer and 4-PAM", "With the accumulator"), strict=True):
        axes.set(title=title, xlim=(0, 1), ylim=(0, 1), xlabel="Prior information, bits")
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left")
    panels[0].set_ylabel("Extrinsic information, bits")
    figure.suptitle("vq-ra at Eb/N0 = 1 dB, α = 0.4, erasure priors")
    figure.savefig("vq-ra-curves.png", dpi=90)


def draw_chart(length: int, points: int, passes: int) -> None:
    chart = exit.chart(vq_ra(1.2, length).set(passes=passes), points=points, bits=length)
    figure = chart.figure()
    (axes,) = figure.axes
    axes.set_title("vq-ra at Eb/N0 = 1.2 dB, Gaussian priors")
    axes.legend(["quantizer, accumulator and check nodes", "variable nodes", "one frame"])
    figure.savefig("vq-ra-chart.png", dpi=110)
    print(f"the trajectory has {len(chart.trajectory) // 2} passes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="short frames and few points")
    length, points, passes = (1200, 2, 5) if parser.parse_args().quick else (240_000, 17, 100)
    draw_curves(length, points)
    draw_chart(length, points, passes)
    print("wrote vq-ra-curves.png and vq-ra-chart.png")


if __name__ == "__main__":
    main()
