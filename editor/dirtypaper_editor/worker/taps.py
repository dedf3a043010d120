"""Probes that keep a little of what passes along a wire, for the scopes."""

import math
import re
import time
from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dirtypaper.runtime import Array, Packet

Floats = NDArray[np.float64]

DISCRETE = ("Bits", "Symbols", "Flags")
SEGMENT = 256

_KEPT_ITEMS = 1 << 14
_ITEMS_A_PASS, _ITEMS_A_PASS_UNWATCHED = 4096, 256
_KEPT_VALUES = 1 << 16
_KEPT_PACKETS = 64
_MOST_PASSES = 2000
_WATCHED_SECONDS, _UNWATCHED_SECONDS = 0.15, 0.45
_LARGEST = 1e30


class Tap:
    """A probe that takes a sample of its wire a few times a second.

    Every wire has one, so a scope has something to show at once, even after the run. `checkpoint`
    is called at each firing, and may end the run by raising an exception.
    """

    def __init__(self, kind: str, checkpoint: Callable[[], None]) -> None:
        self.family = re.split(r"\W", kind.removeprefix("Packets("))[0]
        self.has_packets = kind.startswith("Packets")
        self.packets: deque[tuple[int, dict[str, float]]] = deque(maxlen=_KEPT_PACKETS)
        self.watched = False
        self.count = 0
        self.trajectories: deque[list[float]] = deque(maxlen=5)
        self._checkpoint = checkpoint
        self._sampled_at = -math.inf
        self._pieces: list[Array] = []
        self._room = 0
        self._pass: tuple[int, ...] | None = None

    @property
    def due(self) -> bool:
        wait = _WATCHED_SECONDS if self.watched else _UNWATCHED_SECONDS
        return self._room > 0 or time.monotonic() > self._sampled_at + wait

    def __call__(self, items: Array, passes: tuple[int, ...]) -> None:
        self._checkpoint()
        if self.has_packets:
            self._take_packets([slot for slot in items if slot is not None], passes)
        else:
            self.count += len(items)
            self._take(items, passes)

    def _take_packets(self, packets: list[Packet], passes: tuple[int, ...]) -> None:
        """Keep the lengths and fields of the latest packets, and take their items as a stream."""
        self.count += len(packets)
        self.packets.extend((len(p.items), dict(p.fields)) for p in packets[-_KEPT_PACKETS:])
        filled = [packet.items for packet in packets if len(packet.items)]
        if filled and (passes or self.due):
            self._take(np.concatenate(filled), passes)

    def _take(self, items: Array, passes: tuple[int, ...]) -> None:
        if passes:
            self._in_loop(items, passes)
            return
        if self._room <= 0 and self.due:
            self._sampled_at, self._room = time.monotonic(), _room_for(items)
            self._pieces = [self.items()] if self._pieces else []
        if self._room > 0 and len(items):
            self._pieces.append(items[: self._room].copy())
            self._room -= len(items)

    def _in_loop(self, items: Array, passes: tuple[int, ...]) -> None:
        """Follow one frame through all its passes.

        A block may fire several times in a pass, and only the first counts. That cannot be told
        from frames that each end after one pass, so a later frame may continue such a trajectory.
        """
        if not any(passes) and self.due:
            self._sampled_at = time.monotonic()
            self.trajectories.append([])
        elif passes == self._pass or self._pass is None:
            return
        elif not any(passes):
            self._pass = None
            return
        trajectory = self.trajectories[-1]
        if len(trajectory) < _MOST_PASSES:
            most = _ITEMS_A_PASS if self.watched else _ITEMS_A_PASS_UNWATCHED
            step = (len(items) // min(most, _room_for(items))) | 1  # odd, to meet every bit level
            before = self._pieces[0][::step] if trajectory else None
            trajectory.append(_progress(self.family, items[::step], before))
        self._pass, self._pieces = passes, [items]

    def items(self) -> Array:
        pieces = list(self._pieces)
        if self.trajectories and pieces:
            return _spread(pieces[0])
        return np.concatenate(pieces)[-_room_for(pieces[0]) :] if pieces else np.zeros(0)


def _room_for(items: Array) -> int:
    return max(1, min(_KEPT_ITEMS, _KEPT_VALUES // math.prod(items.shape[1:])))


def _spread(items: Array) -> Array:
    """Stretches from all over a frame, whose parts may differ, as those of an irregular code do."""
    room = _room_for(items)
    if len(items) <= room or room < SEGMENT:
        return items[:room]
    starts = np.linspace(0, len(items) - SEGMENT, room // SEGMENT).astype(int)
    return np.concatenate([items[start : start + SEGMENT] for start in starts])


def probabilities(likelihoods: Array) -> Floats:
    rows = np.nan_to_num(likelihoods.astype(float), posinf=_LARGEST) + 1e-300
    normalised: Floats = rows / rows.sum(axis=1, keepdims=True)
    return normalised


def finite(values: Array) -> Floats:
    bounded: Floats = np.clip(np.nan_to_num(values.astype(float)), -_LARGEST, _LARGEST)
    return bounded


def power_of(items: Array) -> float:
    return float(np.mean(finite(np.abs(items)) ** 2))


def _progress(family: str, items: Array, before: Array | None) -> float:
    """One figure for a pass. For soft values, it is the information that they claim to hold."""
    if family == "Llr":
        size = np.minimum(np.abs(finite(items)), 50)
        odds = np.exp(-size)
        return float(1 - np.mean(np.log1p(odds) + size * odds / (1 + odds)) / math.log(2))
    if family == "Likelihoods":
        rows = probabilities(items)
        return float(math.log2(rows.shape[1]) + np.sum(rows * np.log2(rows)) / len(rows))
    if family == "Costs":
        return float(np.mean(finite(items).min(axis=1)))
    if family == "Flags":
        return float(np.mean(items))
    if family in DISCRETE:
        return math.nan if before is None else float(np.mean(items != before))
    return power_of(items)
