"""The commands that carry real files: `transmit` and `receive`."""

import cmath
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .shared.display import progress_bar, say
from .shared.options import Blocks, Ebn0, Replace, Scheme, Settings, Snr, assignments, load_link
from .shared.statuses import FAILED_CHECK

if TYPE_CHECKING:
    from ..lab.transfer.reports import FoundBurst, Reception, Transmission
    from ..runtime import Flowgraph

Power = Annotated[
    float | None, typer.Option(metavar="P", help="Mean power of the signal.", show_default="1")
]
Key = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="What both ends share.", show_default="0")
]
Threads = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Frames worked on at once.", show_default="cores; 1 for a pipe"
    ),
]


def _shared(settings: list[str] | None, power: float | None, key: int | None) -> list[str]:
    if power is not None and not 0 < power < math.inf:
        raise ValueError(f"--power is {power}; expected a number above 0")
    given = {"power": power, "key": key}
    return [
        *(settings or ()),
        *(f"{k}={value!r}" for k, value in given.items() if value is not None),
    ]


def transmit(
    scheme: Scheme,
    message: Annotated[str, typer.Option(metavar="FILE", help="Any file; - is standard input.")],
    out: Annotated[
        str, typer.Option(metavar="FILE", help="The signal X; - is raw float32 on standard output.")
    ],
    interference: Annotated[
        str | None, typer.Option(metavar="FILE", help="The signal that the channel will add.")
    ] = None,
    snr: Snr = None,
    ebn0: Ebn0 = None,
    power: Power = None,
    key: Key = None,
    settings: Settings = None,
    replace: Replace = None,
    sample_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="For WAV and SigMF; else the interference's.")
    ] = None,
    encoding: Annotated[str, typer.Option(help="For WAV: float, pcm8, pcm16 or pcm24.")] = "float",
    blocks: Blocks = None,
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
    """Turn a file into a signal that will get through the given interference."""
    from ..lab.transfer import transmitting

    if out == "-" and sys.stdout.isatty():
        raise ValueError("--out - writes raw samples; pipe them to a program or a file")
    with progress_bar("frames", shown=out != "-") as advance:
        link = load_link(scheme, _shared(settings, power, key), snr, ebn0, blocks, replace)
        if add and interference and "power" not in assignments(_shared(settings, power, key)):
            link = _under_host(link, interference)
        sent = transmitting.transmit(
            link,
            message,
            interference,
            out,
            sample_rate=sample_rate,
            encoding=encoding,  # type: ignore[arg-type]  # checked there
            progress=lambda s: advance(s.frames, s.expected_frames),
            add=add,
            workers=workers,
        )
    if "burst_frames" in link.parameters:
        _say_bursts_sent(sent, link.parameters["power"].value)
        return
    say(
        f"sent {sent.bytes} bytes in {_counted(sent.frames)}: "
        f"{sent.samples} samples of mean power {sent.power:.4g}"
    )
    asked = link.parameters["power"].value if "inr_db" in link.parameters else None
    if asked and not 0.9 < sent.power / asked < 1.1:
        say(
            f"that is not the {asked:g} asked for: this scheme's power follows the interference. "
            "Give both ends its power over the signal's, as --set interference_db=DB"
        )


def receive(
    scheme: Scheme,
    signal: Annotated[
        str,
        typer.Option(
            "--in", metavar="FILE", help="The signal Y; - is raw float32 on standard input."
        ),
    ],
    out: Annotated[str, typer.Option(metavar="FILE", help="The file; - is standard output.")],
    snr: Snr = None,
    ebn0: Ebn0 = None,
    power: Power = None,
    key: Key = None,
    settings: Settings = None,
    replace: Replace = None,
    blocks: Blocks = None,
    workers: Threads = None,
) -> None:
    """Get the file back from the received signal. Give the options that `transmit` had."""
    from ..lab.transfer import receiving

    with progress_bar("frames", shown=out != "-") as advance:
        link = load_link(scheme, _shared(settings, power, key), snr, ebn0, blocks, replace)

        def progress(got: "Reception") -> None:
            if got.bursts:
                say(f"burst {len(got.bursts) - 1}: {_estimates(got.bursts[-1])}")
            elif (span := got.failed.get(got.frames - 1)) is not None:
                where = f"{len(span)} bytes from byte {span.start}"
                say(f"frame {got.frames - 1} failed its check ({where})")
            advance(got.frames, got.expected_frames, f"{len(got.failed)} failed")

        got = receiving.receive(link, signal, out, progress=progress, workers=workers)
    units = _counted(got.frames) if got.bursts is None else _counted(len(got.bursts), "burst")
    summary = f"received {got.bytes} bytes in {units}"
    if got.intact:
        say(f"{summary}, all checked")
        return
    if got.bursts is not None:
        _say_bursts_lost(got, summary)
    else:
        _say_frames_lost(got, summary)
    if got.path == Path(out):
        say(f"the best estimate is in {out}")
    elif got.path:
        say(f"{out} was left as it is; the best estimate is in {got.path}")
    raise typer.Exit(FAILED_CHECK)


def _say_frames_lost(got: "Reception", summary: str) -> None:
    if len(got.failed) == got.frames:
        say(
            f"{summary}, and all failed. The SNR may be too low. The scheme, --snr, --power, --key "
            "or a --set may differ from the transmitter's. Or the signal may have a gain, a delay "
            "or an offset (DC, phase or frequency): even a gain of 0.99 can be enough. The "
            "scheme modem recovers those"
        )
    elif got.failed:
        say(f"{summary}, of which {len(got.failed)} failed")
    if not got.ended and got.frames - 1 not in got.failed:
        say(f"the signal ends before the message does: frames from {got.frames} on are missing")


def _say_bursts_lost(got: "Reception", summary: str) -> None:
    if not got.bursts:
        say(
            "no signal found. If there is one, its --key or a --set may differ from these, or the "
            "interference or the offsets may be too large"
        )
    elif not got.frames:
        say(
            "a signal was found, but none of it could be decoded. The SNR may be too low, or --snr "
            "or the inner scheme may differ from the transmitter's"
        )
    else:
        say(f"{summary}, of which {sum(map(len, got.failed.values()))} bytes failed their check")
        stretches: list[range] = []
        for span in got.failed.values():
            joined = stretches and stretches[-1].stop == span.start
            stretches.append(range(stretches.pop().start, span.stop) if joined else span)
        for span in stretches:
            say(f"lost or damaged: {len(span)} bytes from byte {span.start}")
        if not got.ended:
            say(f"the end of the message was not found: bytes from {got.bytes} on may be missing")


def _estimates(burst: "FoundBurst") -> str:
    dc = burst.dc_offset if burst.dc_offset.imag else burst.dc_offset.real
    resampled = f", resampled from {burst.sent_rate:g} Hz" if burst.sent_rate else ""
    return (
        f"start at sample {burst.start:.2f}, gain {abs(burst.gain):.4g}, "
        f"phase {math.degrees(cmath.phase(burst.gain)):.1f} degrees, "
        f"frequency offset {burst.frequency_offset:.4g} of the symbol rate, "
        f"clock offset {1e6 * burst.clock_offset:.1f} ppm, DC offset {dc:.3g}{resampled}"
    )


def _say_bursts_sent(sent: "Transmission", asked: float) -> None:
    copies = f", {sent.copies} times over" if sent.copies > 1 else ""
    say(
        f"sent {sent.bytes} bytes in {_counted(sent.frames // sent.copies, 'burst')}{copies}: "
        f"{sent.samples} samples of mean power {sent.power:.4g}"
    )
    if sent.power > 1.1 * asked:
        say(
            f"that is {10 * math.log10(sent.power / asked):.1f} dB over the {asked:.4g} asked for: "
            "shielding the pilots takes more of a short burst, and under strong interference"
        )


def _under_host(link: "Flowgraph", host: str) -> "Flowgraph":
    """The link at a power 20 dB under that of the host, if it is a modem."""
    from ..lab.transfer.ends import transmitter_of
    from ..lab.transfer.modem_parts import burst_format, has_bursts, mean_power

    if not has_bursts(sender := transmitter_of(link)):
        return link
    if not (power := mean_power(host, burst_format(sender).kind())):
        raise ValueError("--add takes its power from a host file that is not silent; give --power")
    return link.set(power=power / 100)


def _counted(count: int, unit: str = "frame") -> str:
    return f"{count} {unit}{'s' * (count != 1)}"
