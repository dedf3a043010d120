"""Settings to and from JSON, and recipes as files of their own."""

import contextlib
import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np

from ..errors import FlowgraphError, Refusal, brief, unknown
from ..files import textfiles
from ..model import registry
from ..model.formula import Formula, Parameter, map_leaves
from ..model.formula_text import MAX_FORMULA_LENGTH, parse_formula
from ..model.kinds import Kind
from ..model.settings import Configurable, Recipe, declared_settings, validated_setting
from .documents import VERSION, RecipeFile, validated
from .json_arrays import ARRAY_KEYS, array_data, array_from
from .migrations import present_name

Lookup = Callable[[str], Parameter]
Made = TypeVar("Made", bound=Configurable)

_RECIPE_FORMAT = "dirtypaper-recipe"
_RESERVED_KEYS = [{"formula"}, {"type"}, {"type", "settings"}, {"real", "imag"}, ARRAY_KEYS]


def to_data(value: object, exact: bool = False) -> Any:
    """A setting as JSON data. Arrays become plain lists, unless their type must be `exact`."""
    if isinstance(value, Formula):
        if len(repr(value)) > MAX_FORMULA_LENGTH:
            raise FlowgraphError(
                f"the formula {brief(value)} has more than {MAX_FORMULA_LENGTH} characters; "
                "make a part of it a parameter"
            )
        return {"formula": repr(value)}
    if isinstance(value, Configurable):
        settings = {name: _setting_data(value, name) for name in value._settings}
        return {"type": registry.name_of(type(value)), "settings": settings}
    if isinstance(value, Mapping):
        if set(value) in _RESERVED_KEYS:
            raise FlowgraphError(
                f"{brief(value)} cannot be written as JSON, where these keys mark a formula, a "
                "recipe, an array or a complex number; rename a key"
            )
        return {str(key): to_data(item, exact) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_data(item, exact) for item in value]
    if isinstance(value, np.ndarray | np.generic | complex):
        array = np.asarray(value)
        if exact and type(value) is not complex:
            return array_data(array, scalar=isinstance(value, np.generic))
        if np.iscomplexobj(array):
            return {"real": array.real.tolist(), "imag": array.imag.tolist()}
        return array.tolist()
    if isinstance(value, Kind | PurePath):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise FlowgraphError(f"{brief(value)} cannot be written as JSON; describe it by a Recipe")


def _setting_data(owner: Configurable, name: str) -> Any:
    """A setting in its plain form if it would be read back the same, and otherwise in full."""
    value, cls = owner._settings[name], type(owner)
    plain = to_data(value)
    converts_itself = "PlainValidator" in repr(declared_settings(cls)[name].annotation)
    if converts_itself or not _numpy_types(value):
        return plain
    with contextlib.suppress(FlowgraphError):
        back = validated_setting(cls, name, from_data(plain, owner._parameters.__getitem__))
        if _numpy_types(back) == _numpy_types(getattr(owner, name)) and _is_finite(plain):
            return plain
    return to_data(value, exact=True)


def parameter_data(value: object) -> Any:
    """A parameter's value. An array is plain if a setting would make the same array of the list."""
    plain = to_data(value)
    if isinstance(value, np.ndarray) and not (
        value.size and value.dtype in (bool, int, float, complex) and _is_finite(plain)
    ):
        return to_data(value, exact=True)
    return plain


def _numpy_types(value: object) -> list[object]:
    leaves: list[object] = []
    map_leaves(value, leaves.append)
    return [(type(x), x.dtype, x.shape) for x in leaves if isinstance(x, np.ndarray | np.generic)]


def _is_finite(data: object) -> bool:
    return not re.search("NaN|Infinity", json.dumps(data))


def from_data(data: object, lookup: Lookup) -> Any:
    """The setting that JSON data stands for. `lookup` finds the parameters that formulas name."""
    if isinstance(data, list):
        return [from_data(item, lookup) for item in data]
    if not isinstance(data, dict):
        return data
    if data.keys() == {"formula"}:
        return parse_formula(str(data["formula"]), lookup)
    if "type" in data and data.keys() <= {"type", "settings"}:
        return make(Recipe, data["type"], data.get("settings", {}), lookup)
    if data.keys() == ARRAY_KEYS:
        return array_from(data)
    if data.keys() == {"real", "imag"}:
        try:
            parts = np.array([data["real"], data["imag"]], float)
            return np.stack(list(parts), axis=-1).view(complex)[..., 0].tolist()
        except (ValueError, TypeError, OverflowError):
            raise FlowgraphError('"real" and "imag" must be numbers of the same shape') from None
    return {key: from_data(item, lookup) for key, item in data.items()}


@contextlib.contextmanager
def json_advice(lookup: Lookup) -> Iterator[None]:
    """Word refusals for a JSON file, and point out text that was meant as a formula."""
    try:
        yield
    except Refusal as error:
        for text in (value for value in error.values if isinstance(value, str)):
            try:
                meant = isinstance(parse_formula(text, lookup), Formula)
            except FlowgraphError:
                continue
            if meant:
                advice = f"to refer to parameters, write {json.dumps({'formula': text})}"
                raise FlowgraphError(f"{error.in_json}; {advice}") from None
        raise FlowgraphError(error.in_json) from None


def make(base: type[Made], name: object, settings: object, lookup: Lookup) -> Made:
    """The block or recipe that a file names. Only classes that are already defined count."""
    cls = registry.find(base, present_name(str(name)))
    if cls is None:
        raise FlowgraphError(
            f"{unknown(base.__name__.lower(), str(name), registry.known(base))} "
            "(for a class of your own, give its Python file with --blocks, or import it first)"
        )
    if not isinstance(settings, dict):
        raise FlowgraphError(f"the settings of {name} should be an object, not {brief(settings)}")
    with json_advice(lookup):
        made: Made = cls(**{key: from_data(item, lookup) for key, item in settings.items()})
    return made


def to_text(data: object) -> str:
    """Indented JSON, in which each list and each short object takes one line."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def render(item: object, indent: str) -> str:
        try:
            line = encode(item)
        except (TypeError, ValueError) as error:
            raise FlowgraphError(f"{brief(item)} cannot be written as JSON: {error}") from None
        if not isinstance(item, dict) or len(indent) + len(line) <= 80:
            return line
        inner = indent + "  "
        rows = (f"{inner}{render(str(k), '')}: {render(v, inner)}" for k, v in item.items())
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"

    return render(data, "") + "\n"


def write_json(path: str | os.PathLike[str], data: object) -> None:
    """Write data as `Flowgraph.save` does: in the same layout, and either whole or not at all."""
    textfiles.write_text(path, to_text(data))


def save_recipe(
    recipe: Recipe, path: str | os.PathLike[str], notes: Mapping[str, object] | None = None
) -> None:
    """Write a recipe as a JSON file, which `--set NAME=FILE` and `load_recipe` read."""
    if recipe._parameters:
        raise FlowgraphError(f"a recipe file cannot refer to {', '.join(recipe._parameters)}")
    head = {"format": _RECIPE_FORMAT, "version": VERSION}
    plain = {str(key): to_data(note) for key, note in (notes or {}).items()}
    textfiles.write_text(path, to_text(head | to_data(recipe) | {"notes": plain}))


def load_recipe(path: str | os.PathLike[str]) -> Recipe:
    """Read a recipe from a JSON file."""

    def no_parameters(name: str) -> Parameter:
        raise FlowgraphError(f"a recipe file cannot refer to the parameter {name!r}")

    with textfiles.blaming(path):
        data = textfiles.parse_json(textfiles.read_text(path))
        file = validated(RecipeFile, _RECIPE_FORMAT, data)
        return make(Recipe, file.type, file.settings, no_parameters)
