"""An endless `sign-bit` link as separate processes over ZeroMQ, whose receiver is killed midway.

    numbered lines → transmitter → channel → receiver → lines
    interference  ───────┘

The channel adds the same interference, 40 dB above the signal, and noise. The second receiver is
told nothing of what has been sent so far, and finds its place from the dither. This needs the extra
`live`.
"""

import argparse
import contextlib
import itertools
import socket
import subprocess
import sys
import threading
import time

from dirtypaper import blocks as b
from dirtypaper.runtime import Flowgraph

SNR_DB, BLOCK = 19.8, 10_000
INTERFERENCE = b.Dither(width=100 * 12**0.5, key=1)  # a sequence that two processes can both make


def relay(out: str, signal: str | None = None) -> None:
    """Send the interference alone or, as the channel, together with the `signal` and noise."""
    g = Flowgraph()
    samples = g.add(INTERFERENCE)
    if signal:
        on_air = g.add(b.Add(), g.add(b.ZmqSource(signal)), samples)
        samples = g.add(b.Awgn(10 ** (-SNR_DB / 10)), on_air)
    g.add(b.ZmqSink(out, wait=600), samples)
    with g.stream() as stream:
        while True:
            stream.pull(BLOCK)


def free_addresses(count: int) -> list[str]:
    with contextlib.ExitStack() as held:
        servers = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"tcp://127.0.0.1:{server.getsockname()[1]}" for server in servers]


def write_lines(transmitter: subprocess.Popen) -> None:
    with contextlib.suppress(OSError, ValueError):  # the transmitter has been ended
        for number in itertools.count():
            transmitter.stdin.write(f"line {number}\n".encode())
            time.sleep(0.2)


def demonstrate(lines: int, forever: bool) -> None:
    processes = []

    def end_all_with(process: subprocess.Popen) -> None:
        process.wait()
        for other in processes:
            other.kill()

    with contextlib.ExitStack() as running:

        def start(*command: str, **pipes: int) -> subprocess.Popen:
            process = running.enter_context(subprocess.Popen(command, bufsize=0, **pipes))
            running.callback(process.kill)
            processes.append(process)
            return process

        def listen(name: str, count: int | None) -> subprocess.Popen:
            options = ["--in", f"zmq:{y}", "--out", "-"]
            receiver = start("dirtypaper", "receive", *scheme, *options, stdout=subprocess.PIPE)
            for number, line in enumerate(receiver.stdout, 1):
                print(f"{name}: {line.decode()}", end="", flush=True)
                if number == count:
                    return receiver
            sys.exit(f"the {name} has stopped")

        (s, x, y), scheme = free_addresses(3), ["sign-bit", "--snr", str(SNR_DB)]
        start(sys.executable, __file__, "--relay", s)
        start(sys.executable, __file__, "--relay", y, x)
        options = ["--message", "-", "--interference", f"zmq:{s}", "--out", f"zmq:{x}"]
        transmitter = start("dirtypaper", "transmit", *scheme, *options, stdin=subprocess.PIPE)
        threading.Thread(target=write_lines, args=[transmitter], daemon=True).start()
        for process in processes:
            threading.Thread(target=end_all_with, args=[process], daemon=True).start()

        listen("first receiver", lines).kill()
        print("killed the first receiver", flush=True)
        listen("second receiver", None if forever else lines)


parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
parser.add_argument("--quick", action="store_true", help="each receiver gets 2 lines, not 10")
parser.add_argument("--forever", action="store_true", help="the second receiver runs until Ctrl-C")
parser.add_argument("--relay", nargs="+", help=argparse.SUPPRESS)
arguments = parser.parse_args()
with contextlib.suppress(KeyboardInterrupt):
    if arguments.relay:
        relay(*arguments.relay)
    else:
        demonstrate(2 if arguments.quick else 10, arguments.forever)
