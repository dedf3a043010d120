"""The `limits` command."""

import math
from typing import Annotated

import typer

from ..shared import options
from ..shared.display import print_json, print_table


def limits(
    rate: Annotated[float | None, typer.Option(help="In bits per real channel use.")] = None,
    snr: Annotated[float | None, typer.Option(metavar="DB", help="In place of a rate.")] = None,
    length: Annotated[
        int | None, typer.Option(metavar="N", help="Add the limit for frames of N real uses.")
    ] = None,
    fer: Annotated[
        float | None,
        typer.Option(metavar="P", help="The frame error rate for --length; by default 0.01."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The least SNR for a rate, or the most rate at an SNR: dirty paper, and the scalar lattice."""
    from ...lab import limits as bounds

    if fer is not None and length is None:
        raise ValueError("--fer is for frames of a given length; give --length as well")
    fer = 0.01 if fer is None else fer
    names = ["dirty paper, or no interference", "scalar lattice (dirty tape)"]
    if rate is not None and snr is None:
        awgn, tape = bounds.awgn_snr_db(rate), bounds.tape_snr_db(rate)
        shift = 10 * math.log10(2 * rate)
        found = {"rate": rate, "awgn_snr_db": awgn, "tape_snr_db": tape}
        found |= {"awgn_ebn0_db": awgn - shift, "tape_ebn0_db": tape - shift}
        cells = [f"SNR {value:.3f} dB, Eb/N0 {value - shift:.3f} dB" for value in (awgn, tape)]
        if length is not None:
            least = bounds.finite_length_snr_db(rate, length, fer)
            found |= {"finite_length_snr_db": least, "finite_length_ebn0_db": least - shift}
            found["finite_length_gap_db"] = gap = least - awgn
            cells.append(f"SNR {least:.3f} dB, Eb/N0 {least - shift:.3f} dB, gap {gap:.3f} dB")
    elif snr is not None and rate is None:
        awgn, tape, alpha = bounds.awgn_rate(snr), bounds.tape_rate(snr), bounds.tape_alpha(snr)
        found = {"snr_db": snr, "awgn_rate": awgn, "tape_rate": tape, "tape_alpha": alpha}
        cells = [f"{awgn:.6f} bit", f"{tape:.6f} bit, at α = {alpha:.4f}"]
        if length is not None:
            found["finite_length_rate"] = most = bounds.finite_length_rate(snr, length, fer)
            cells.append(f"{most:.6f} bit")
    else:
        raise ValueError("give either --rate or --snr")
    if length is not None:
        found |= {"length": length, "fer": fer}
        names.append(f"{length} uses at FER {fer:g}")
    if as_json:
        print_json(found)
    else:
        print_table(zip(names, cells, strict=True))
