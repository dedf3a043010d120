"""A live signal over ZeroMQ, as GNU Radio's ZMQ PUSH Sink and PULL Source carry it with tags off.

An output binds a PUSH socket, and an input connects a PULL socket. Each message is a whole number
of float32 or complex64 samples. Both queues are bounded, and a full one makes the sender wait, so
nothing is dropped while both ends live. An empty message marks a good end; GNU Radio ignores it.
"""

import contextlib
import logging
import math
import re
import socket
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from ....runtime import Complex, FlowgraphError, Kind
from ....runtime.errors import brief
from .arriving import ArrivingReader
from .live_ends import package, split_address
from .packed import SampleType
from .signal import SampleReader, Storage, Write

WAIT_SECONDS = 20.0
QUEUED_MESSAGES = 16
MAX_MESSAGE_BYTES = 64 << 20
_SENT_MESSAGE_BYTES = 1 << 16
_QUIET_SECONDS = 3
_TAG_HEADER = b"\xf0\x5f\x01"


def host_and_port(address: str) -> tuple[str, int]:
    """The parts of tcp://HOST:PORT, in which a `Path` may have made one slash of the two."""
    parts = re.fullmatch(r"tcp://?([\w.*-]+|\[[\w:.%]+\]):([0-9]{1,5})", address)
    if not parts or not 0 < int(parts[2]) < 1 << 16:
        raise FlowgraphError(
            f"the ZeroMQ address is {brief(address)}; expected tcp://HOST:PORT, such as "
            "tcp://127.0.0.1:5555"
        )
    return parts[1], int(parts[2])


class _End:
    """One socket, with a count of the peers that have come and of those that have gone.

    A sample has `size` bytes.
    """

    def __init__(self, address: Path, sending: bool, size: int) -> None:
        place, self._patience = split_address(address, "wait", WAIT_SECONDS)
        host, port = host_and_port(place)
        self.name, self._size = f"zmq:tcp://{host}:{port}", size
        self._zmq = zmq = package("zmq", self.name)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.PUSH if sending else zmq.PULL)
        self._socket.hwm, self._socket.maxmsgsize = QUEUED_MESSAGES, MAX_MESSAGE_BYTES
        self._socket.ipv6 = host.startswith("[")
        # A machine that loses its power or its cable says nothing, and is found out by these.
        self._socket.tcp_keepalive, self._socket.tcp_keepalive_idle = 1, 5
        self._socket.tcp_keepalive_intvl, self._socket.tcp_keepalive_cnt = 2, 5
        events = zmq.EVENT_ACCEPTED | zmq.EVENT_CONNECTED | zmq.EVENT_DISCONNECTED
        self._monitor = self._socket.get_monitor_socket(events)
        self._came = self._gone = self._samples = 0
        self._quiet_until = time.monotonic() + _QUIET_SECONDS
        try:
            if sending:  # ZeroMQ binds only to numbers
                self._socket.bind(f"tcp://{_numeric(host)}:{port}")
            else:
                self._socket.connect(f"tcp://{host}:{port}")
        except (zmq.ZMQError, OSError) as error:
            self.close()
            verb = "listen at" if sending else "connect to"
            raise FlowgraphError(f"cannot {verb} {self.name}: {error.strerror}") from None

    def _wait(self, event: int, peer: str) -> bool:
        """Whether the socket gets ready within a moment. The peers are counted meanwhile."""
        from zmq.utils.monitor import recv_monitor_message

        ready = bool(self._socket.poll(100, event))
        while self._monitor.poll(0):
            gone = recv_monitor_message(self._monitor)["event"] == self._zmq.EVENT_DISCONNECTED
            self._came, self._gone = self._came + (not gone), self._gone + gone
        if not self._came and time.monotonic() > self._quiet_until:
            logging.getLogger(__name__).warning("waiting for a %s at %s", peer, self.name)
            self._quiet_until = math.inf
        return ready

    def close(self, linger: int = 0) -> None:
        """With a `linger` of -1, wait until the queue is sent or the peer has gone."""
        self._socket.disable_monitor()
        self._monitor.close(0)
        self._socket.close(linger)
        self._context.term()


def _numeric(host: str) -> str:
    return host if host[0] in "*[" else socket.gethostbyname(host)


class _Receiver(_End):
    def pieces(self) -> Iterator[bytes]:
        """The bytes of each message, up to a good end."""
        for message in self._messages():
            if not message:
                return
            if len(message) % self._size and message.startswith(_TAG_HEADER):
                raise FlowgraphError(f"the sender at {self.name} sends tags; turn Pass Tags off")
            yield message
            self._samples += len(message) // self._size
            if len(message) % self._size:
                raise FlowgraphError(
                    f"the sender at {self.name} sent part of a sample after {self._samples} "
                    f"whole ones: a message had {len(message)} bytes, and a sample has {self._size}"
                )
        hint = f"; it must be a PUSH socket, with messages of at most {MAX_MESSAGE_BYTES >> 20} MiB"
        raise FlowgraphError(
            f"the sender at {self.name} went away after {self._samples} samples"
            + hint * (not self._samples)
        )

    def _messages(self) -> Iterator[bytes]:
        """All that the first sender sent. Another one at its address would be another signal."""
        while not self._gone:
            if self._wait(self._zmq.POLLIN, "sender"):
                yield self._socket.recv()
        for _ in range(2 * QUEUED_MESSAGES):
            if not self._socket.poll(100):
                return
            yield self._socket.recv()


class _Sender(_End):
    _alone_since = 0.0

    def send(self, data: bytes) -> None:
        """Wait for room in the queue. A first receiver is awaited for ever, and a later one not."""
        for start in range(0, len(data), _SENT_MESSAGE_BYTES):
            while not self._offer(message := data[start : start + _SENT_MESSAGE_BYTES]):
                if self._is_alone() and time.monotonic() - self._alone_since > self._patience:
                    raise FlowgraphError(
                        f"the receiver at {self.name} went away, and no other came within "
                        f"{self._patience:g} s; {self._samples} samples had been sent"
                    )
            self._samples += len(message) // self._size

    def finish(self) -> None:
        """Mark the end, unless the receiver has had enough and left."""
        while not (self._offer(b"") or self._is_alone()):
            pass

    def _is_alone(self) -> bool:
        return self._came == self._gone > 0

    def _offer(self, message: bytes) -> bool:
        came, gone = self._came, self._gone
        ready = self._wait(self._zmq.POLLOUT, "receiver")
        if self._gone > gone and message:
            self._alone_since = time.monotonic()
            warnings.warn(
                f"the receiver at {self.name} went away after about {self._samples} samples, "
                "and those on their way to it are lost",
                stacklevel=2,
            )
        if self._came > came and self._came - self._gone > 1:
            warnings.warn(
                f"{self.name} has several receivers, and each gets only a share of the samples",
                stacklevel=2,
            )
        with contextlib.suppress(self._zmq.Again):
            if ready:
                self._socket.send(message, self._zmq.NOBLOCK)
                return True
        return False


def open_socket(address: Path, kind: Kind) -> SampleReader:
    sample_type = SampleType("<f4", is_complex=kind == Complex)
    end = _Receiver(address, sending=False, size=sample_type.size)
    return ArrivingReader(end.name, end.pieces(), sample_type, end.close)


@contextlib.contextmanager
def write_socket(address: Path, kind: Kind, storage: Storage) -> Iterator[Write]:
    sample_type = SampleType("<f4", is_complex=kind == Complex)
    end, linger = _Sender(address, sending=True, size=sample_type.size), 0
    try:
        yield lambda samples: end.send(sample_type.encode(samples))
        end.finish()
        linger = -1
    finally:
        end.close(linger)
