"""The fields of SigMF metadata that say where the samples are and what they mean.

Other fields are not checked, because the `sigmf` package reads recordings that break its schema.
"""

import re
from pathlib import PureWindowsPath

import pydantic
from pydantic import NonNegativeInt

from ....runtime import FlowgraphError
from ....runtime.errors import brief
from ....runtime.files.textfiles import decode, parse_json
from .packed import SampleType

EXTENSION = {"name": "dirtypaper", "version": "1.0.0", "optional": True}
MAX_METADATA_BYTES = 256 << 20


class _Core(pydantic.BaseModel, alias_generator="core:{}".format, defer_build=True):
    """An object whose keys are the field names with "core:" in front."""


class _Extension(pydantic.BaseModel, defer_build=True):
    name: str
    optional: bool = False


class _Global(_Core):
    datatype: str
    version: str = "1.0.0"
    num_channels: pydantic.PositiveInt = 1
    sample_rate: float | None = pydantic.Field(default=None, ge=0, allow_inf_nan=False)
    dataset: str | None = None
    metadata_only: bool = False
    offset: NonNegativeInt = 0
    trailing_bytes: NonNegativeInt = 0
    sha512: str | None = None
    extensions: list[_Extension] | dict[str, str] = []
    """Before version 1, a mapping from each name to its version or to "optional"."""


class _Capture(_Core):
    sample_start: NonNegativeInt = 0
    header_bytes: NonNegativeInt = 0


class _Annotation(_Core):
    sample_start: NonNegativeInt = 0
    sample_count: NonNegativeInt | None = None


class Metadata(pydantic.BaseModel, defer_build=True):
    about: _Global = pydantic.Field(alias="global")
    captures: list[_Capture] = []
    annotations: list[_Annotation] = []

    def sample_type(self) -> SampleType:
        """The type of one channel's samples."""
        name = self.about.datatype.strip().lower()
        parts = re.fullmatch(r"([cr])([iu]8|[fiu](?:16|32|64))(_le|_be)?", name)
        if not parts:
            raise FlowgraphError(f"cannot read samples of type {brief(self.about.datatype)}")
        order = ">" if parts[3] == "_be" else "<"
        return SampleType(f"{order}{parts[2][0]}{int(parts[2][1:]) // 8}", parts[1] == "c")

    def headers(self) -> list[tuple[int, int]]:
        """For each header in the data file, the sample that follows it and its bytes."""
        captures = sorted(self.captures, key=lambda capture: capture.sample_start)
        # Sample numbers count from `core:offset`, though some writers count from 0 all the same.
        origin = (
            self.about.offset if captures and captures[0].sample_start >= self.about.offset else 0
        )
        return [
            (capture.sample_start - origin if index else 0, capture.header_bytes)
            for index, capture in enumerate(captures)
            if capture.header_bytes
        ]

    def least_length(self) -> int:
        """The samples that the data file must have, for its headers and annotations to fit."""
        ends = [
            a.sample_start + (a.sample_count or 0) - self.about.offset for a in self.annotations
        ]
        return max([0, *ends, *(sample for sample, _ in self.headers())])


def parse_metadata(data: bytes) -> Metadata:
    text = decode(data)
    try:
        metadata = Metadata.model_validate(parse_json(text, strict=False))
    except pydantic.ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(str(part) for part in fault["loc"] if "[" not in str(part))
        cause = "expected an object" if fault["type"] == "model_type" else fault["msg"].lower()
        raise FlowgraphError(f"{where or 'the metadata'} is not valid SigMF: {cause}") from None
    about = metadata.about
    if re.match(r"v?([2-9]|[1-9]\d)", about.version):
        raise FlowgraphError(f"it is SigMF {brief(about.version)}, and this release reads 1.x")
    if isinstance(about.extensions, dict):
        required = [name for name, version in about.extensions.items() if version != "optional"]
    else:
        required = [extension.name for extension in about.extensions if not extension.optional]
    if unknown := [name for name in required if name != EXTENSION["name"]]:
        raise FlowgraphError(
            f"it needs the extension {brief(unknown[0])}, which is unknown and not optional"
        )
    if about.metadata_only:
        raise FlowgraphError("it is marked core:metadata_only, so it has no samples")
    dataset = PureWindowsPath(about.dataset or "")  # which splits at either kind of slash
    if dataset.anchor or ".." in dataset.parts or "\0" in str(dataset):
        raise FlowgraphError(
            f"core:dataset is {brief(about.dataset)}; expected a file in the metadata's own folder"
        )
    return metadata
