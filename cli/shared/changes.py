"""Applying the texts of `--set` and `--replace` to a link."""

from collections.abc import Mapping
from pathlib import Path

from ...runtime import Block, Flowgraph, FlowgraphError, Parameter, Recipe, load_recipe
from ...runtime.errors import unknown
from ...runtime.files.textfiles import blaming, parse_json
from ...runtime.graph.netlist import find_path
from ...runtime.model import registry
from ...runtime.model.settings import declared_settings
from ...runtime.serialization.json_values import from_data

_SWITCH = {"true": True, "yes": True, "on": True, "1": True}
_SWITCH |= {"false": False, "no": False, "off": False, "0": False}


def changed(link: Flowgraph, settings: Mapping[str, str], blocks: Mapping[str, str]) -> Flowgraph:
    """`link` with the `blocks` replaced, and then the `settings` applied."""
    texts = dict(settings)
    for path, name in blocks.items():
        with blaming(f"--replace {path}={name}"):
            link = _replaced(link, path, name, texts)
    if texts:
        link = link.set({name: _setting_value(link, name, text) for name, text in texts.items()})
    if blocks:
        with blaming(" ".join(f"--replace {path}={name}" for path, name in blocks.items())):
            link.plan()  # which finds ports that are left open, and rates that do not fit
    return link


def _replaced(link: Flowgraph, place: str, name: str, texts: dict[str, str]) -> Flowgraph:
    """The new block's own settings are taken out of `texts`, since it may need them to be built.

    It keeps the old block's settings of the same name, so a `noise_power` still follows the SNR.
    """
    path = find_path(place, dict(link._netlist.walk()), "block")
    if name.lower().endswith(".json") or Path(name).is_file():
        return link.replace(path, Flowgraph.load(name))
    cls = registry.find(Block, name)
    if cls is None:
        error = unknown("block", name, registry.known(Block))
        raise FlowgraphError(f"{error} (a block of your own needs --blocks FILE.py)")
    old = link.blocks.get(path)
    values = {
        k: v for k, v in (old._settings if old else {}).items() if k in declared_settings(cls)
    }
    for key in list(texts):
        owner, _, setting = key.rpartition(".")
        if owner and f".{path}".endswith(f".{owner}") and _names(link, owner, path):
            values[setting] = _setting_value(link, key, texts.pop(key))
    try:
        block = cls(**values)
    except FlowgraphError as error:
        raise FlowgraphError(f"{error} (its settings are --set {place}.SETTING=VALUE)") from None
    return link.replace(path, block)


def _names(link: Flowgraph, owner: str, path: str) -> bool:
    """Whether `--set OWNER.SETTING` means the block at `path`, and not a recipe of that name."""
    if owner in link.parameters and isinstance(link.parameters[owner].value, Recipe):
        return False
    return find_path(owner, dict(link._netlist.walk()), "block") == path


def _setting_value(link: Flowgraph, name: str, text: str) -> object:
    """What `text` means as the value of a parameter, or of a block's setting."""

    def lookup(parameter: str) -> Parameter:
        if parameter not in link.parameters:
            raise unknown("parameter", parameter, link.parameters)
        return link.parameters[parameter]

    current = link.parameters[name].value if name in link.parameters else text
    if isinstance(current, Recipe) or (name not in link.parameters and text.endswith(".json")):
        return load_recipe(text)
    value = value_like(current, name, text)
    return from_data(value, lookup) if isinstance(value, dict) else value


def value_like(current: object, name: str, text: str) -> object:
    """`text` as a value of the same type as `current`, where it can be read as one."""
    if isinstance(current, str) and not text.startswith(("[", "{")) and text != "null":
        return text  # the block's own types decide, so that octal 133 stays text
    if isinstance(current, bool):
        if text.lower() not in _SWITCH:
            raise ValueError(f"{name} takes true or false, not {text!r}")
        return _SWITCH[text.lower()]
    for read in (int, float, parse_json):
        try:
            value = read(text)
        except ValueError:
            continue
        return float(value) if isinstance(current, float) and type(value) is int else value
    if isinstance(current, int | float):
        raise ValueError(f"{name} takes a number, not {text!r}")
    return text
