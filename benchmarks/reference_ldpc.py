"""coded-link against four of AFF3CT's published LDPC curves, point by point.

The folder holds curves/ and matrices/, from its error_rate_references and configuration_files.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from scipy import stats

from dirtypaper import flowgraphs, lab

CURVES = {
    "LDPC_N576_K288_flooding_SPA_i100_WiMAX": ("WIMAX_288_576", {"schedule": "flooding"}),
    "LDPC_N576_K288_hlayered_SPA_i100_WiMAX": ("WIMAX_288_576", {}),
    "LDPC_N128_K64_hlayered_SPA_i50_CCSDS": ("CCSDS_64_128", {"iterations": 50}),
    "BSC_LDPC_N576_K288_hlayered_NMS_i100_WiMAX": (
        "WIMAX_288_576",
        {"channel": "bsc", "rule": "min-sum"},
    ),
}


def compared(folder: Path, curve: str, least: float, most: float) -> Iterator[tuple[float, ...]]:
    """For each point with a FER in that range: where it is, both FERs, and Fisher's p-value."""
    matrix, settings = CURVES[curve]
    link = flowgraphs.scheme("coded-link", code=folder / "matrices" / f"{matrix}.alist", **settings)
    axis = "crossover" if "channel" in settings else "snr_db"  # at rate 1/2, SNR is Eb/N0
    for line in (folder / "curves" / f"{curve}.txt").read_text().splitlines():
        if "|" in line and not line.startswith("#"):
            place, frames, _, failed = map(float, line.split("|")[axis == "snr_db" :][:4])
            if least <= failed / frames <= most:
                ours = lab.simulate(link.set({axis: place}), int(frames), workers=1).counts
                table = [[failed, frames - failed], [ours.frame_errors, frames - ours.frame_errors]]
                yield place, failed / frames, ours.fer, stats.fisher_exact(table).pvalue


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--least-fer", type=float, default=1e-3)
    options = parser.parse_args()
    for name in CURVES:
        print(name)
        for row in compared(options.folder, name, options.least_fer, 0.9):
            print("  at {:<5g} FER {:.3g}, ours {:.3g}, p = {:.2f}".format(*row), flush=True)
