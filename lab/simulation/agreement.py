"""Finding the settings on which a link's transmitter and receiver disagree.

Such a link runs, and loses every frame. That is easy to mistake for a bad code, so it gets a
warning that names both settings.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...blocks import Add, Constellation, Dither, ErrorCounter, Scale, SignalMeter
from ...runtime import Block, Recipe, StreamWarning
from ...runtime.errors import brief
from ...runtime.model.settings import declared_settings
from .paths import Paths, block_of


class _Setting(NamedTuple):
    path: str
    value: object


def warn_of_disagreements(paths: Paths) -> None:
    """Warn once for each kind of shared setting that one end has and the other end lacks.

    The transmitter is all that feeds a `SignalMeter` or a channel. The receiver is whatever else
    feeds an `ErrorCounter`.
    """

    def feeding(wanted: Callable[[Block], bool]) -> set[str]:
        return paths.upstream(*(path for path, block in paths.blocks.items() if wanted(block)))

    transmitter = feeding(lambda b: isinstance(b, SignalMeter) or hasattr(b, "added_noise"))
    receiver = feeding(lambda block: isinstance(block, ErrorCounter)) - transmitter
    sent, heard = _shared(paths, transmitter), _shared(paths, receiver)
    for name in sorted(sent.keys() & heard.keys()):
        # With no interference to cancel, a receiver may scale by α where its transmitter does not.
        if pair := _unmatched(sent[name], heard[name], receiver_alone=name == "gain"):
            one, other = (f"{s.path} is {brief(s.value)}" for s in pair)
            warnings.warn(
                f"the two ends of the link disagree: {one}, but {other}. Set both, or set the "
                "parameter that both follow",
                StreamWarning,
                stacklevel=2,
            )


def _shared(paths: Paths, end: set[str]) -> dict[str, list[_Setting]]:
    found: dict[str, list[_Setting]] = {}
    for path, block in paths.blocks.items():
        names = [name for name, spec in declared_settings(type(block)).items() if spec.shared]
        names += ["gain"] if isinstance(block, Scale) and _is_dithered(paths, path) else []
        for name in names if path in end else ():
            found.setdefault(name, []).append(_Setting(f"{path}.{name}", getattr(block, name)))
    return found


def _is_dithered(paths: Paths, path: str) -> bool:
    """Whether a dither is added to this block's output, which makes a gain Costa's factor α."""
    readers = (reader for port in paths.outputs[path] for reader in paths.readers.get(port, ()))
    sums = (paths.sources[reader] for reader in readers if isinstance(paths.blocks[reader], Add))
    terms = (paths.blocks.get(block_of(port)) for ports in sums for port in ports.values())
    return any(isinstance(term, Dither) for term in terms)


def _unmatched(
    sent: list[_Setting], heard: list[_Setting], receiver_alone: bool
) -> tuple[_Setting, _Setting] | None:
    """A setting of each end, at least one of which has no counterpart at the other end.

    A receiver may hold a transmitter's recipe inside a larger one, such as a joint trellis. With
    `receiver_alone`, it may also have settings that the transmitter lacks.
    """
    within = {text for setting in heard for text in _contents(setting.value)}
    known = {_text(setting.value) for setting in sent}
    lone_sent = [s for s in sent if _text(s.value) not in within]
    lone_heard = [s for s in heard if known.isdisjoint(_contents(s.value))]
    differ = lone_sent or (lone_heard and not receiver_alone)
    return ((lone_sent or sent)[0], (lone_heard or heard)[0]) if differ else None


def _contents(value: object) -> Iterator[str]:
    yield _text(value)
    if isinstance(value, Recipe):
        value = tuple(getattr(value, name) for name in declared_settings(type(value)))
    if isinstance(value, tuple):
        for part in value:
            if isinstance(part, Recipe | tuple):
                yield from _contents(part)


def _text(value: object) -> str:
    """A value as text, the same whether or not formulas gave it."""
    if isinstance(value, Constellation):  # the two ends may work at different scales
        points = value.points() - value.points().mean()
        return repr((np.round(points / (abs(points).max() or 1), 6) + 0.0).tolist())
    if isinstance(value, Recipe):
        settings = (_text(getattr(value, name)) for name in declared_settings(type(value)))
        return f"{type(value).__name__}({', '.join(settings)})"
    if isinstance(value, tuple):
        return f"({', '.join(map(_text, value))})"
    return f"{value:.9g}" if isinstance(value, float) else repr(value)
