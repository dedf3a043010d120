"""The blocks and schemes that there are, and the faults of a graph."""

import functools
import json

from dirtypaper import flowgraphs, runtime

from ..errors import reason
from ..folder import Place, values_in
from . import FOLDER, Json
from .classes import described
from .files import file_faults

_STAND_IN = "outside-the-folder.npy"


def catalogue() -> Json:
    types = described()
    return {
        "types": {
            name: about | {"family": _family(about["module"])} for name, about in types.items()
        },
        "schemes": {name: _options(name) for name in flowgraphs.scheme_names()},
    }


def _family(module: str) -> str:
    """The folder of a built-in block, or the package or file of any other."""
    words = module.split(".")
    if words[0] != "dirtypaper":
        return words[0].removeprefix("dirtypaper_user_")
    return "/".join(words[2:-1]) if words[1] == "blocks" else "basic"


def _options(name: str) -> Json:
    try:
        options = flowgraphs.options_of(name)
    except Exception:  # a broken plug-in says what is wrong when its scheme is opened
        return {}
    return {key: {"default": _plain(value), "doc": doc} for key, (value, doc) in options.items()}


def _plain(value: object) -> object:
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return None


@functools.cache
def _summary(name: str) -> Json:
    try:
        link = flowgraphs.scheme(name)
    except Exception as error:
        return {"doc": reason(error), "parts": []}
    levels = (path.partition(".")[0] for path in link.blocks if "." in path)
    return {"doc": link.doc, "parts": list(dict.fromkeys(levels))}


def summaries() -> Json:
    """The description of each scheme, and its sub-flowgraphs, such as its transmitter."""
    return {"summaries": {name: _summary(name) for name in flowgraphs.scheme_names()}}


def scheme(name: str, options: Json) -> Json:
    chosen = {"settings": options}
    FOLDER.confine(chosen)
    for _, text in values_in(chosen):  # an option may name a recipe, which may name more files
        if text.lower().endswith(".json"):
            FOLDER.confine(FOLDER.read(text)[0])
    document = json.loads(flowgraphs.scheme(name, **options).to_json())
    return {"document": document}


def recipe(path: str) -> Json:
    """The recipe in a file, as the value of a setting."""
    data, _ = FOLDER.read(path)
    FOLDER.confine(data)
    runtime.load_recipe(FOLDER.path(path))
    assert isinstance(data, dict)
    return {"value": {"type": data["type"], "settings": data.get("settings", {})}}


def built(document: Json) -> runtime.Flowgraph:
    FOLDER.confine(document)
    return runtime.Flowgraph.from_json(json.dumps(document))


def disarmed(document: Json) -> Json:
    """`document` with a harmless name in place of each file that is outside the folder."""
    places = {place for place, _ in FOLDER.outside(document)}

    def copied(value: object, place: Place) -> object:
        if isinstance(value, dict):
            return {key: copied(item, (*place, key)) for key, item in value.items()}
        if isinstance(value, list):
            return [copied(item, (*place, index)) for index, item in enumerate(value)]
        return _STAND_IN if place in places else value

    return {key: copied(item, (key,)) for key, item in document.items()} if places else document


def check(document: Json, plan: bool) -> Json:
    outside = FOLDER.outside(document)
    found = runtime.diagnose(disarmed(document), plan=plan and not outside)
    refusals = [{"message": FOLDER.refusal(text)} | _located(place) for place, text in outside]
    others = [fault for fault in found["faults"] if _STAND_IN not in fault["message"]]
    if plan and not (refusals or others):
        for path, key, message in file_faults(built(document)):
            level, dot, name = path.rpartition(".")
            place = {"level": level + dot, "section": "settings", "name": name, "key": key}
            refusals.append({"message": message} | place)
    return {**found, "faults": [*refusals, *others]}


def _located(place: Place) -> dict[str, str]:
    keys, level = list(map(str, place)), ""
    while keys[2] == "flowgraph":
        keys, level = keys[3:], f"{level}{keys[1]}."
    section, key = ("settings", [*keys, ""][3]) if keys[0] == "blocks" else (keys[0], "")
    return {"level": level, "section": section, "name": keys[1], "key": key}
