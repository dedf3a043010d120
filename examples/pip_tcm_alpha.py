"""Sweep α at a fixed design power, as Pai and Rajan do, and draw BER against the measured SNR."""

import argparse

from matplotlib.figure import Figure

from dirtypaper import flowgraphs, lab

# Interference over noise, in dB, and the SNR at which the paper's sweep reaches a BER of 1e-5.
PUBLISHED = {0: 9.7, 6.99: 10.7, 10: 11.2}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design-db", type=float, default=16.3, help="over the noise power")
    parser.add_argument("--frames", type=int, default=10, help="the most for a point")
    parser.add_argument("--quick", action="store_true", help="a few short frames")
    options = parser.parse_args()

    length, step = (1000, 10) if options.quick else (100_000, 1)
    link = flowgraphs.scheme("pip-tcm", design_db=options.design_db, length=length)
    points = lab.sweep(
        link,
        vary={"inr_db": PUBLISHED, "alpha": [tenths / 10 for tenths in range(0, 11, step)]},
        out="pip-tcm-alpha.csv",
        max_frames=1 if options.quick else options.frames,
        min_frame_errors=4,
        workers=1,
    )

    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    print("interference  alpha  SNR (dB)  errors")
    for index, (inr_db, published_db) in enumerate(PUBLISHED.items()):
        curve = {p.settings["alpha"]: p.counts for p in points if p.settings["inr_db"] == inr_db}
        curve = dict(sorted(curve.items()))
        colour, power = f"C{index}", round(10 ** (inr_db / 10))
        # A point with no errors is drawn open, at the height of one error.
        heights = [max(c.bit_errors, 1) / c.bits for c in curve.values()]
        snrs = [c.snr_db for c in curve.values()]
        axes.plot(snrs, heights, color=colour, label=f"interference power {power}")
        axes.plot(published_db, 1e-5, "*", color=colour, markersize=12)
        for (alpha, counts), place in zip(
            curve.items(), zip(snrs, heights, strict=True), strict=True
        ):
            axes.plot(
                *place,
                "o" if counts.bit_errors else "v",
                color=colour,
                markersize=4,
                fillstyle="full" if counts.bit_errors else "none",
            )
            if counts.bit_errors:
                axes.annotate(f"{alpha:g}", place, (4, 2), textcoords="offset points", fontsize=7)
            errors = f"{counts.bit_errors} in {counts.bits}"
            print(f"{power:12}  {alpha:5}  {counts.snr_db:8.2f}  {errors}")
    axes.plot([], [], "k*", markersize=10, label="published")
    axes.plot([], [], "kv", markersize=4, fillstyle="none", label="no errors")
    axes.set(xlabel="Measured SNR (dB)", ylabel="Bit error rate", yscale="log")
    axes.set_title(f"Design power {options.design_db:g} dB; the numbers are α")
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    figure.savefig("pip-tcm-alpha.png", dpi=100)


if __name__ == "__main__":
    main()
