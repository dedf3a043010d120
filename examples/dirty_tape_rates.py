"""Draw rate against Eb/N0 for the dirty-tape schemes, as in Fig. 9 of Caire and Shamai.

Each scheme runs at the default SNR of each rate. A mark is filled if its BER is at most 1e-4.
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

from dirtypaper import flowgraphs, lab
from dirtypaper.lab import limits

SCHEMES = {
    "tape-ldpc": ("o", "C0", (0.1, 0.2, 1 / 3, 0.5, 0.65, 0.8)),
    "tape-multilevel": ("s", "C1", (1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3)),
    "tape-ldpc-cm": ("^", "C2", (0.5, 0.75, 1, 1.5, 2, 2.5)),
}


def ebn0_db(snr_db: float, rate: float) -> float:
    return float(snr_db - 10 * np.log10(2 * rate))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, default=400_000, help="at least, behind each mark")
    parser.add_argument("--quick", action="store_true", help="one short frame of each scheme")
    options = parser.parse_args()

    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    snrs = np.linspace(-12, 22, 5 if options.quick else 50)
    for label, limit, style in (
        ("no interference", limits.awgn_rate, "k--"),
        ("scalar inflated lattice", limits.tape_rate, "k-"),
    ):
        rates = [limit(snr_db) for snr_db in snrs]
        axes.plot(list(map(ebn0_db, snrs, rates)), rates, style, linewidth=1, label=label)

    for name, (marker, color, rates) in SCHEMES.items():
        axes.plot([], [], marker, color=color, label=name)
        for rate in rates[2:3] if options.quick else rates:
            link = flowgraphs.scheme(name, rate=rate, length=600 if options.quick else 20_000)
            snr_db = link.parameters["snr_db"].value
            frames = 1 if options.quick else int(np.ceil(options.bits / (20_000 * rate)))
            ber = lab.simulate(link, frames, workers=1).counts.ber
            print(f"{name:16} rate {rate:.3f}  {snr_db:5.2f} dB  {frames:3} frames  BER {ber:.1e}")
            fill = "full" if ber <= 1e-4 else "none"
            axes.plot(ebn0_db(snr_db, rate), rate, marker, color=color, fillstyle=fill)

    axes.set(xlabel="Eb/N0, dB", ylabel="bits a channel use", xlim=(-2, 14), ylim=(0, 3.2))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig("dirty-tape.png", dpi=100)


if __name__ == "__main__":
    main()
