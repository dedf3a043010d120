"""The commands that carry real files: `transmit` and `receive`."""

import math
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from .commentary import Commentary, counted
from .shared.display import progress_bar, say
from .shared.groups import grouped
from .shared.options import LinkOptions, Scheme, assignments, load_link
from .shared.statuses import FAILED_CHECK

if TYPE_CHECKING:
    from ..lab.transfer.reports import Reception, Transmission
    from ..runtime import Flowgraph

Threads = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Frames worked on at once.", show_default="cores; 1 for a pipe"
    ),
]


@dataclass(frozen=True)
class _BothEnds(LinkOptions):
    """The options that a receiver needs to be given just as its transmitter was."""

    power: Annotated[
        float | None, typer.Option(metavar="P", help="Mean power of the signal.", show_default="1")
    ] = None
    key: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="What both ends share.", show_default="0")
    ] = None

    def all_settings(self) -> list[str]:
        """The texts of `--set`, with `--power` and `--key` as two more."""
        if self.power is not None and not 0 < self.power < math.inf:
            raise ValueError(f"--power is {self.power}; expected a number above 0")
        given = {"power": self.power, "key": self.key}
        return [
            *(self.settings or ()),
            *(f"{k}={value!r}" for k, value in given.items() if value is not None),
        ]

    def load(self, scheme: str) -> "Flowgraph":
        settings = self.all_settings()
        return load_link(scheme, settings, self.snr, self.ebn0, self.blocks, self.replace)


@grouped
def transmit(
    scheme: Scheme,
    message: Annotated[
        list[str], typer.Option(metavar="FILE", help="Any file; - is standard input. Repeatable.")
    ],
    out: Annotated[
        str,
        typer.Option(
            metavar="FILE",
            help="The signal X: a file, - for raw float32 on standard output, or a live address.",
        ),
    ],
    interference: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="The signal that the channel will add. For modem it is optional."
        ),
    ] = None,
    *,
    changes: _BothEnds,
    sample_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="For WAV and SigMF; else the interference's.")
    ] = None,
    encoding: Annotated[str, typer.Option(help="For WAV: float, pcm8, pcm16 or pcm24.")] = "float",
    add: Annotated[
        bool,
        typer.Option(
            "--add",
            help="For modem: write the interference plus the signal, which repeats to fill it. "
            "The power is by default 20 dB under the interference's.",
        ),
    ] = False,
    workers: Threads = None,
) -> None:
    """Turn files into a signal that will get through the given interference."""
    from ..lab.transfer import transmitting

    if out == "-" and sys.stdout.isatty():
        raise ValueError("--out - writes raw samples; pipe them to a program or a file")
    with progress_bar("frames", shown=out != "-") as advance:
        link = changes.load(scheme)
        if add and interference and "power" not in assignments(changes.all_settings()):
            link = transmitting.under_host(link, interference)
        sent = transmitting.transmit(
            link,
            [*message],
            interference,
            out,
            sample_rate=sample_rate,
            encoding=encoding,  # type: ignore[arg-type]  # checked there
            progress=lambda s: advance(s.frames, s.expected_frames),
            add=add,
            workers=workers,
        )
    _say_sent(sent, link, out)


def _say_sent(sent: "Transmission", link: "Flowgraph", out: str) -> None:
    units = counted(sent.frames // sent.copies, "burst" if sent.in_bursts else "frame")
    copies = f", {sent.copies} times over" if sent.copies > 1 else ""
    say(
        f"sent {sent.bytes} bytes in {units}{copies}: "
        f"{sent.samples} samples of mean power {sent.power:.4g}"
    )
    asked = link.parameters["power"].value if "power" in link.parameters else sent.power
    if sent.in_bursts and sent.power > 1.1 * asked:
        say(
            f"that is {10 * math.log10(sent.power / asked):.1f} dB over the {asked:.4g} asked for: "
            "the preamble takes more of a short burst, and under strong interference"
        )
    elif "inr_db" in link.parameters and not 0.9 < sent.power / asked < 1.1:
        say(
            f"that is not the {asked:g} asked for: this scheme's power follows the interference. "
            "Give both ends its power over the signal's, as --set interference_db=DB"
        )
    if sent.gain != 1:
        say(f"all of {out} was made {-20 * math.log10(sent.gain):.1f} dB quieter, to fit its range")


@grouped
def receive(
    scheme: Scheme,
    signal: Annotated[
        str,
        typer.Option(
            "--in",
            metavar="FILE",
            help="The signal Y: a file, - for standard input, or a live address.",
        ),
    ],
    out: Annotated[
        str,
        typer.Option(
            metavar="FILE", help="The file; - is standard output. More go to FILE.2 and so on."
        ),
    ],
    changes: _BothEnds,
    workers: Threads = None,
    first_frame: Annotated[
        int,
        typer.Option(
            min=0,
            metavar="N",
            help="The transmitter's codeword with which the signal begins; for sign-bit, roughly.",
        ),
    ] = 0,
    files: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Stop after so many files.", show_default="all"),
    ] = None,
) -> None:
    """Get the files back from the received signal. Give the options that `transmit` had."""
    from ..lab.transfer import receiving

    commentary = Commentary(out)
    with progress_bar("frames", shown=out != "-") as advance:
        link = changes.load(scheme)

        def progress(got: "Reception") -> None:
            commentary.follow(got)
            advance(got.frames + got.failing, got.expected_frames)

        got = receiving.receive(
            link,
            signal,
            out,
            progress=progress,
            workers=workers,
            first_frame=first_frame,
            files=files,
        )
    if not commentary.conclude(got):
        raise typer.Exit(FAILED_CHECK)
