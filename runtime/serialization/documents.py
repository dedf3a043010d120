"""The shape of the JSON files, from which their published schema is made."""

from typing import Literal, TypeVar

import pydantic
from pydantic import Field
from pydantic_core import ErrorDetails

from ..errors import FlowgraphError, brief, unknown
from ..graph.netlist import MAX_BLOCKS

VERSION = 1
MAX_PARAMETERS = 200

_SOURCE = 'as "block.port", as "block" if it has one output, or as an input of the flowgraph'
_VALUE = (
    'Plain JSON; or {"formula": "arithmetic on parameters"}; or a recipe, as '
    '{"type": ..., "settings": ...}; or {"real": ..., "imag": ...} for complex numbers; '
    'or {"array": ..., "dtype": ..., "shape": ...} for a NumPy array of an exact type.'
)
_FORMS = {
    "parameters": '{"snr_db": {"value": 3}, "snr": {"value": {"formula": "10 ** (snr_db / 10)"}}}',
    "inputs": '{"x": "Real"}',
    "loops": '{"decoding": {"max_passes": 10, "until": "decoder.valid"}}',
    "blocks": '{"half": {"type": "Scale", "settings": {"gain": 0.5}, "inputs": {"x": "source"}}}',
    "outputs": '{"y": "block.port"}',
}


class _Strict(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", strict=True, defer_build=True)


class ParameterDocument(_Strict):
    value: object = Field(description=_VALUE)
    doc: str = ""


class LoopDocument(_Strict):
    max_passes: object = Field(description="A whole number, or a formula.")
    until: str | None = Field(None, description=f"The flags that stop the loop, {_SOURCE}.")
    loop: str | None = Field(None, description="The loop that this one lies in.")


class BlockDocument(_Strict):
    type: str | None = Field(None, description="The name of a block; see `dirtypaper list`.")
    settings: dict[str, object] = Field({}, description=_VALUE)
    flowgraph: "GraphDocument | None" = Field(None, description="In place of type and settings.")
    inputs: dict[str, str] = Field({}, description=f"What feeds each input, {_SOURCE}.")
    loop: str | None = Field(None, description="The loop that this block lies in.")


class ForEachDocument(_Strict):
    """Makes a flowgraph run afresh on each packet."""

    parameters: dict[str, str] = Field({}, description="The field that sets each parameter.")
    most: dict[str, int] = Field({}, description="For each port, the most items in a packet.")
    first_frame: str | None = Field(None, description="The field that numbers the first frame.")


class GraphDocument(_Strict):
    name: str = "flowgraph"
    doc: str = ""
    notes: dict[str, object] = Field({}, description="Any data that travels with the flowgraph.")
    inputs: dict[str, str] = Field({}, description='Port types, such as "Real" or "Symbols(4)".')
    for_each: ForEachDocument | None = None
    loops: dict[str, LoopDocument] = Field({}, max_length=MAX_PARAMETERS)
    blocks: dict[str, BlockDocument] = Field({}, max_length=MAX_BLOCKS)
    outputs: dict[str, str] = Field({}, description=f"What each output gives, {_SOURCE}.")


class FlowgraphFile(GraphDocument):
    """A dirtypaper flowgraph."""

    format: Literal["dirtypaper-flowgraph"]
    version: Literal[1]
    json_schema: str = Field("", alias="$schema")
    parameters: dict[str, ParameterDocument] = Field({}, max_length=MAX_PARAMETERS)


class RecipeFile(_Strict):
    """A dirtypaper recipe, such as a designed code."""

    format: Literal["dirtypaper-recipe"]
    version: Literal[1]
    type: str
    settings: dict[str, object] = {}
    notes: dict[str, object] = {}


def _keys_at(model: type[_Strict], path: list[str]) -> list[str]:
    """The keys that the object at `path` may have."""
    if not path:
        return [field.alias or name for name, field in model.model_fields.items()]
    if model is BlockDocument:
        return _keys_at(GraphDocument, path[1:])
    if path == ["for_each"]:
        return list(ForEachDocument.model_fields)
    entries: dict[str, type[_Strict]] = {
        "parameters": ParameterDocument,
        "loops": LoopDocument,
        "blocks": BlockDocument,
    }
    return _keys_at(entries[path[0]], path[2:])


File = TypeVar("File", FlowgraphFile, RecipeFile)


def validated(model: type[File], expected: str, data: object) -> File:
    """`data` as a file of the `expected` format, or an error that says where it differs."""
    head = data if isinstance(data, dict) else {}
    found, version = head.get("format"), head.get("version")
    if found != expected:
        has = "has no such key" if found is None else f"has {brief(found)}"
        raise FlowgraphError(f'expected an object with "format": "{expected}", but this {has}')
    if isinstance(version, int) and version > VERSION:
        raise FlowgraphError(
            f"the file has format version {version} and this release reads up to {VERSION}; "
            "upgrade dirtypaper"
        )
    try:
        return model.model_validate(data)
    except pydantic.ValidationError as error:
        errors: list[ErrorDetails] = error.errors()
    # A misspelt key explains a missing one, so it comes first.
    first: ErrorDetails = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    path = [*map(str, first["loc"])]
    *outer, key = path
    if first["type"] == "extra_forbidden":
        where = f"in {'.'.join(outer)}" if outer else ""
        fault = str(unknown("key", key, _keys_at(model, outer), where))
    elif first["type"] == "missing":
        fault = f"the key {'.'.join(path)} is missing"
    else:
        reason = first["msg"].replace("Input should", "it should")
        reason = (
            "it should be an object" if first["type"] in ("model_type", "dict_type") else reason
        )
        fault = f"{'.'.join(path)} is {brief(first['input'])}: {reason}"
    while path[:1] == ["blocks"] and path[2:3] == ["flowgraph"] and path[3:]:
        path = path[3:]
    form = "" if fault.endswith("?") else _FORMS.get(path[0], "")
    raise FlowgraphError(fault + (form and f'; the form is "{path[0]}": {form}'))


def json_schema() -> dict[str, object]:
    """The JSON Schema of flowgraph files."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | FlowgraphFile.model_json_schema()
