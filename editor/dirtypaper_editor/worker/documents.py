"""A typed view of a flowgraph's JSON, for one that the runtime has already accepted."""

from pydantic import BaseModel

from . import Json


class Loop(BaseModel):
    max_passes: object
    until: str | None = None
    loop: str | None = None


class Part(BaseModel):
    type: str | None = None
    settings: Json = {}
    flowgraph: "Graph | None" = None
    inputs: dict[str, str] = {}
    loop: str | None = None


class Parameter(BaseModel):
    value: object
    doc: str = ""


class ForEach(BaseModel):
    parameters: dict[str, str] = {}
    most: dict[str, int] = {}
    first_frame: str | None = None


class Graph(BaseModel):
    name: str = "flowgraph"
    doc: str = ""
    notes: Json = {}
    parameters: dict[str, Parameter] = {}
    inputs: dict[str, str] = {}
    loops: dict[str, Loop] = {}
    blocks: dict[str, Part] = {}
    outputs: dict[str, str] = {}
    for_each: ForEach | None = None

    def sources_read(self) -> set[str]:
        read = {source for part in self.blocks.values() for source in part.inputs.values()}
        return read | {*self.outputs.values(), *(loop.until or "" for loop in self.loops.values())}
