"""The schemes, by name."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from typing import Unpack, get_type_hints

from ..runtime import Flowgraph, FlowgraphError
from ..runtime.errors import unknown
from ..runtime.serialization.json_values import to_data
from .parts.channels import ChannelOptions, GaussianChannel

_GROUP = "dirtypaper.schemes"

# The module and the function of each scheme. A module is imported when its scheme is asked for.
_SCHEMES = {
    "polar": "schemes.polar:dirty_paper",
    "polar-awgn": "schemes.polar:without_interference",
    "tcq-0.25": "schemes.tcq:quarter_bit",
    "tcq-0.25-long": "schemes.tcq:quarter_bit_long",
    "tcq-0.5": "schemes.tcq:half_bit",
    "tcq-1": "schemes.tcq:one_bit",
    "tcq-2": "schemes.tcq:two_bits",
    "tcq-3": "schemes.tcq:three_bits",
    "superposition": "schemes.superposition:any_code",
    "superposition-0.25": "schemes.superposition:quarter_rate",
    "superposition-0.5": "schemes.superposition:half_rate",
    "superposition-binary": "schemes.binary:joint",
    "superposition-binary-successive": "schemes.binary:successive",
    "tape-binary": "schemes.binary:tape",
    "gelfand-pinsker": "schemes.gelfand_pinsker:link",
    "tape-ldpc": "schemes.dirty_tape:binary",
    "tape-multilevel": "schemes.dirty_tape:multilevel",
    "tape-ldpc-cm": "schemes.dirty_tape:coded_modulation",
    "tcm": "schemes.pip_tcm:without_interference",
    "pip-tcm": "schemes.pip_tcm:dirty_paper",
    "pip-tcm-broadcast": "schemes.pip_tcm_broadcast:broadcast",
    "sign-bit": "schemes.sign_bit:dirty_paper",
    "sign-bit-awgn": "schemes.sign_bit:without_interference",
    "sign-bit-broadcast": "schemes.sign_bit_broadcast:broadcast",
    "scalar-turbo": "schemes.scalar_turbo:any_rate",
    "scalar-turbo-0.5": "schemes.scalar_turbo:half_rate",
    "scalar-turbo-0.33": "schemes.scalar_turbo:third_rate",
    "vq-ra": "schemes.vq_ra:vq_ra",
    "downlink": "applications.downlink:downlink",
    "mimo-broadcast": "applications.mimo:broadcast",
    "mimo-svd": "applications.mimo:svd",
    "isi": "applications.isi:precoded",
    "modem": "applications.modem:modem",
    "coded-link": "schemes.coded_link:coded_link",
}

# Raise a scheme's number when a change moves its counts for the same settings and seed. Sweeps then
# start new curves for it, and for any scheme that is built around it. One that is not listed is 1.
_REVISIONS: dict[str, int] = {"modem": 2}


@functools.cache
def _installed() -> dict[str, EntryPoint]:
    """The schemes of other packages, which cannot take the name of one of ours."""
    entries = entry_points(group=_GROUP)
    return {entry.name: entry for entry in entries if entry.name not in _SCHEMES}


def _builder(name: str) -> Callable[..., Flowgraph]:
    if name not in scheme_names():
        raise unknown("scheme", name, scheme_names())
    ours = name in _SCHEMES and EntryPoint(name, f"{__package__}.{_SCHEMES[name]}", _GROUP)
    builder: Callable[..., Flowgraph] = (ours or _installed()[name]).load()
    return builder


def scheme_names() -> list[str]:
    """The names that `scheme` takes."""
    return [*_SCHEMES, *_installed()]


def is_shipped(name: str) -> bool:
    return name in _SCHEMES


def revisions_of(link: Flowgraph) -> dict[str, int]:
    """The raised revisions of a scheme, and of those that it holds as inner flowgraphs."""
    levels = {link.name, *(level for path in link.blocks for level in path.split(".")[:-1])}
    return {k: n for k, n in _REVISIONS.items() if levels & {k, k.replace(".", "_")}}


def options_of(name: str) -> dict[str, tuple[object, str]]:
    """The settings that change a scheme's wiring, each with its default and description.

    They are the arguments of its function, written `rate: Annotated[float, "What it is."] = 2`.
    A function that takes `**options: Unpack[ChannelOptions]` also has those of `GaussianChannel`.
    """
    builder = _builder(name)
    options = _arguments(builder)
    if Unpack[ChannelOptions] in get_type_hints(builder).values():
        channel = _arguments(GaussianChannel.__init__)
        options |= {key: channel[key] for key in ChannelOptions.__annotations__}
    return options


def _arguments(function: Callable[..., object]) -> dict[str, tuple[object, str]]:
    hints = get_type_hints(function, include_extras=True)
    return {
        key: (argument.default, str(getattr(hints.get(key), "__metadata__", [""])[0]))
        for key, argument in inspect.signature(function).parameters.items()
        if argument.kind is not argument.VAR_KEYWORD
    }


def scheme(name: str, /, **settings: object) -> Flowgraph:
    """A scheme's whole link, at its published point unless `settings` say otherwise.

    Its `subgraph("transmitter")` and `subgraph("receiver")` are flowgraphs of their own. A few
    schemes have settings that change their wiring; those can be given only here.

    >>> link = scheme("superposition-0.5", snr_db=1.3)
    >>> link.subgraph("transmitter").inputs
    {'message': Bits, 'interference': Real}
    """
    options = {key: settings.pop(key) for key in options_of(name) if key in settings}
    link = _builder(name)(**options)
    if not is_shipped(name):  # a plug-in may return one of our schemes, or a graph that it keeps
        link = link.set()
        link._netlist.name = name
        link.notes.pop("options", None)
    for key, value in options.items():
        with contextlib.suppress(FlowgraphError):  # a value that JSON cannot hold is left out
            link.notes["options"] = link.notes.get("options", {}) | {key: to_data(value)}
    return link.set(settings) if settings else link
