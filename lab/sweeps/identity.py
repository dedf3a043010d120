"""The hashes that keep the results of different links, settings and seeds apart.

One of our schemes is known by what was asked for and by its revision, so its wiring is free to
change. Any other flowgraph is known by its whole description. Files count by their contents, and a
user's blocks by their code.
"""

import functools
import hashlib
import itertools
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...flowgraphs import catalogue
from ...runtime import Flowgraph
from ...runtime.model.formula import Formula
from ...runtime.model.settings import Configurable
from ...runtime.serialization.json_values import to_data
from ..simulation.inputs import all_files, digest_of, leaves_of, with_companion
from ..simulation.origin import Json, Origin, description, given_options, origin_of, plain
from ..simulation.user_code import Fingerprint, code_digest

# A row records these even if they are at their defaults, since a plot's limits depend on them.
_CHANNEL_SETTINGS = ("fading", "rician_k_db", "coherence", "knowledge_error_db")
_LONGEST_VALUE = 200
_MOST_VALUES = 200


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]


def task_key(curve: str, snr_db: float | None, seed: int) -> str:
    # The letter in front keeps spreadsheets from reading a hash as a number.
    return "k" + digest([curve, snr_db, seed])


def is_earlier(curve: str) -> bool:
    """Whether the first or the second release made this hash, from the whole wiring."""
    return curve.startswith("c")


@dataclass(frozen=True, eq=False)
class Variant:
    """A link, with the name that its results are to carry and the settings that the user gave."""

    label: str
    settings: Mapping[str, object]
    link: Flowgraph

    @functools.cached_property
    def _origin(self) -> Origin | None:
        return origin_of(self.link)

    @functools.cached_property
    def code(self) -> str:
        return code_digest(self.link)

    @functools.cached_property
    def _files(self) -> dict[Path, str]:
        """What stands for each file that the link reads, or that its scheme read to build it."""
        options = leaves_of(dict(given_options(self.link)) if self._origin else {})
        named = {Path(text) for text in options if isinstance(text, str) and os.path.isfile(text)}  # noqa: PTH113
        return {
            path.resolve(): digest([[f.suffix.lower(), digest_of(f)] for f in with_companion(path)])
            for path in named | all_files(self.link)
        }

    @functools.cached_property
    def identity(self) -> str:
        """Changes with anything that could change the counts, except the parameter `snr_db`."""
        origin, link = self._origin, self.link
        if origin and catalogue.is_shipped(link.name):
            asked: object = [link.name, catalogue.revisions_of(link), origin.settings, origin.edits]
        else:
            asked = description(link)
        files = sorted(set(self._files.values()))
        return "h" + digest([self._by_content(asked) if files else asked, files, self.code])

    def _by_content(self, data: object) -> object:
        if isinstance(data, dict):
            return {key: self._by_content(item) for key, item in data.items()}
        if isinstance(data, list):
            return [self._by_content(item) for item in data]
        is_file = isinstance(data, str) and os.path.isfile(data)  # noqa: PTH113
        return self._files.get(Path(str(data)).resolve(), data) if is_file else data

    @functools.cached_property
    def fingerprint(self) -> Fingerprint:
        return Fingerprint.of(self.link)

    @functools.cached_property
    def given_settings(self) -> Json:
        """Those that the user gave, and those of the channel. Earlier releases recorded these."""
        known = {
            **given_options(self.link),
            **{k: p.value for k, p in self.link.parameters.items()},
        }
        channel = {k: known[k] for k in _CHANNEL_SETTINGS if known.get(k) not in (None, "none")}
        settings = {**self.settings, **{k: v for k, v in channel.items() if k not in self.settings}}
        return {name: to_data(value) for name, value in settings.items() if name != "snr_db"}

    @functools.cached_property
    def recorded_settings(self) -> Json:
        """Also every other way in which the link differs from the scheme that it was made from."""
        given = self.given_settings
        found = {**self._origin.settings, **self._origin.edits} if self._origin else {}
        more = {k: v for k, v in found.items() if not any(f".{g}." in f".{k}." for g in given)}
        return {name: _shortened(value) for name, value in (given | more).items()}

    @property
    def is_described(self) -> bool:
        """Whether the label and the given settings say all that there is to say about the link."""
        shipped = self._origin and catalogue.is_shipped(self.label) and not self.code
        return bool(shipped) and self.recorded_settings.keys() == self.given_settings.keys()

    @functools.cached_property
    def particulars(self) -> Json:
        """What a label may need, besides the settings, to tell this link from a similar one.

        A scheme has the `defaults` of its options and parameters. Any other flowgraph has the
        `values` of all its parameters and settings. Those also hold hashes of files and code.
        """
        link = self.link
        constants = {k: p.default for k, p in link.parameters.items() if k != "snr_db"}
        if self._origin:
            options = {
                name: default for name, (default, _) in catalogue.options_of(link.name).items()
            }
            found = {
                k: v for k, v in (options | constants).items() if k not in self.recorded_settings
            }
            defaults, values = (
                {k: v for k, v in found.items() if isinstance(v, str | int | float)},
                {},
            )
        else:
            parts = [*constants.items(), *link.blocks.items()]
            flat = (pair for name, part in parts for pair in _flattened(name, part))
            defaults, values = {}, dict(itertools.islice(flat, _MOST_VALUES))
        if self._files:
            values["file contents"] = digest(sorted(set(self._files.values())))[:6]
        if self.code:
            values["own code"] = self.code[:6]
        return ({"defaults": plain(defaults)} if defaults else {}) | {"values": values}


def _flattened(name: str, value: object) -> Iterator[tuple[str, object]]:
    if isinstance(value, Configurable):
        yield name, type(value).__name__
        for key, item in value._settings.items():
            yield from _flattened(f"{name}.{key}", item)
    elif not isinstance(value, Formula):
        yield name, _shortened(plain(value))


def _shortened(data: Any) -> Any:
    """A value that fits in a label. Of a long one, only the type and a hash are kept."""
    if isinstance(data, str) or len(json.dumps(data)) <= _LONGEST_VALUE:
        return data
    kind = data.get("type", "flowgraph" * ("flowgraph" in data)) if isinstance(data, dict) else ""
    return f"{kind} #{digest(data)[:6]}".strip()
