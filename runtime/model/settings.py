"""Typed, documented settings: the common base of blocks and recipes."""

import functools
import inspect
import typing
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal, Self, dataclass_transform

import numpy as np
import pydantic

from ..errors import FlowgraphError, Refusal, brief, unknown
from . import registry
from .arrays import with_conversions
from .formula import Changes, Dependent, Parameter, evaluate, listed, parameters_in

REQUIRED = inspect.Parameter.empty

_CONFIG = pydantic.ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
# Pydantic's errors that name a Python type, and what a JSON file needs in its place.
_IN_JSON = {
    "tuple_type": "a list",
    "list_type": "a list",
    "dict_type": "an object",
    "is_instance_of": 'a recipe of the kind {class}, written {{"type": ..., "settings": {{...}}}}',
}


FileUse = Literal["read", "written"]


@dataclass(frozen=True)
class Setting:
    default: object = REQUIRED
    doc: str = ""
    unit: str = ""
    bounds: dict[str, Any] = field(default_factory=dict)
    shared: bool = False
    file: FileUse | None = None
    annotation: object = None

    def __post_init__(self) -> None:
        unit = self.unit and f" ({self.unit})"
        vars(self)["__doc__"] = self.doc + unit  # which `help` shows

    def __repr__(self) -> str:
        given = {} if self.default is REQUIRED else {"default": self.default}
        return f"setting({', '.join(f'{k}={v!r}' for k, v in (given | self.bounds).items())})"


def setting(
    *,
    default: object = REQUIRED,
    doc: str = "",
    unit: str = "",
    gt: float | None = None,
    ge: float | None = None,
    lt: float | None = None,
    le: float | None = None,
    shared: bool = False,
    file: FileUse | None = None,
) -> Any:
    """Declare a setting of a block or recipe, with its description, unit and bounds.

    A `shared` setting is one on which a transmitter and its receiver must agree. If the setting
    names a file, `file` says whether that is "read" or "written".
    """
    bounds = {"gt": gt, "ge": ge, "lt": lt, "le": le}
    given = {name: bound for name, bound in bounds.items() if bound is not None}
    return Setting(default, doc, unit, given, shared, file)


def declared_settings(cls: type) -> dict[str, Setting]:
    """Every public annotated attribute of `cls`, those of its bases first."""
    return _declared_settings(cls)


@functools.cache
def _declared_settings(cls: type) -> dict[str, Setting]:
    found = {}
    for name, annotation in typing.get_type_hints(cls, include_extras=True).items():
        if name.startswith("_") or typing.get_origin(annotation) is ClassVar:
            continue
        given = getattr(cls, name, REQUIRED)
        spec = given if isinstance(given, Setting) else Setting(given)
        found[name] = replace(spec, annotation=annotation)
    return found


@functools.cache
def _validator(cls: type, name: str) -> pydantic.TypeAdapter[object]:
    spec = declared_settings(cls)[name]
    bounded: Any = Annotated[with_conversions(spec.annotation), pydantic.Field(**spec.bounds)]
    return pydantic.TypeAdapter(bounded, config=_CONFIG)


def validated_setting(cls: type, name: str, given: object) -> object:
    value = evaluate(given)
    # Some versions of pydantic crash on making a complex number of an integer beyond all floats.
    huge = isinstance(value, int) and abs(value) > 10**308
    unfit = huge and "complex" in repr(declared_settings(cls)[name].annotation)
    try:
        validator = _validator(cls, name)
        valid = validator.validate_python(None if unfit else value)
        if isinstance(value, bool) and not isinstance(valid, bool | np.bool_):
            validator.validate_python(str(value))  # a flag is no more a number than its name is
        return valid
    except pydantic.ValidationError as error:
        first = error.errors()[0]
    rule = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    wanted = _IN_JSON.get(first["type"], "").format_map(first.get("ctx", {}))
    used = parameters_in(given)
    source = f" (from {given!r}, with {listed(used)})" if used else ""
    found = f"{cls.__name__}.{name} is {brief(value)}{source}"
    derived = used and not (isinstance(given, Parameter) and len(used) == 1)
    raise Refusal(
        f"{found}: {rule}",
        used,
        reason=f"{brief(given)} would be {brief(value)}, and {rule}" if derived else rule,
        in_json=wanted and f"{found}: it should be {wanted}",
        values=[first["input"]],
    )


class _SettingsAsSignature:
    """Makes `inspect.signature` and `help` show the settings of a class as its arguments."""

    def __get__(self, instance: object, cls: type) -> inspect.Signature | None:
        if instance is not None:
            return None
        hints = typing.get_type_hints(cls)
        kind: Any = inspect.Parameter.POSITIONAL_OR_KEYWORD
        arguments: list[inspect.Parameter] = []
        for name, spec in declared_settings(cls).items():
            if spec.default is REQUIRED and arguments and arguments[-1].default is not REQUIRED:
                kind = inspect.Parameter.KEYWORD_ONLY  # as Python's rule for a signature demands
            arguments.append(
                inspect.Parameter(name, kind, default=spec.default, annotation=hints[name])
            )
        return inspect.Signature(arguments)


@dataclass_transform(eq_default=False, field_specifiers=(setting,))
class Configurable(Dependent):
    """An object made from settings alone, which are checked once and never change."""

    __signature__ = _SettingsAsSignature()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name in inspect.get_annotations(cls):
            if any(inspect.isfunction(getattr(base, name, None)) for base in cls.__bases__):
                raise FlowgraphError(f"{cls.__name__}.{name} hides a method; rename the setting")
        registry.register(cls)

    def __init__(self, /, *values: object, **named: object) -> None:
        cls = type(self)
        declared = declared_settings(cls)
        given = dict(zip(declared, values, strict=False))
        if len(values) > len(declared) or given.keys() & named.keys():
            expected = ", ".join(declared) or "no settings"
            raise FlowgraphError(f"{cls.__name__} got too many values; it takes {expected}")
        for name in named.keys() - declared.keys():
            raise unknown("setting", name, declared, f"of {cls.__name__}")
        given |= named
        settings = {}
        for name, spec in declared.items():
            value = given.get(name, spec.default)
            if value is REQUIRED:
                raise FlowgraphError(
                    f"{cls.__name__} needs the setting {name!r}. {spec.doc}".strip()
                )
            vars(self)[name] = validated_setting(cls, name, value)
            settings[name] = value if parameters_in(value) else vars(self)[name]
        self._settings: dict[str, object] = settings
        self._parameters = parameters_in(settings)
        try:
            self.validate()
        except ValueError as error:
            raise Refusal(f"{cls.__name__}: {error}", self._parameters, reason=str(error)) from None

    def validate(self) -> None:
        """Raise `ValueError` if the settings do not fit together."""

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self).get("_settings", ()):
            raise AttributeError(
                f"{type(self).__name__}.{name} is a setting and stays fixed; make a new one, "
                "or use Flowgraph.set"
            )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._settings.items())
        return f"{type(self).__name__}({settings})"

    def _substituted(self, changes: Changes) -> Self:
        return type(self)(**changes.apply(self._settings))

    def _with(self, path: list[str], value: object) -> Self:
        """A copy with one setting changed; `path` may lead into a recipe."""
        name, *rest = path
        if rest:
            inner = getattr(self, name) if name in self._settings else None
            if not isinstance(inner, Configurable):
                raise unknown(
                    "setting", ".".join(path), self._settings, f"of {type(self).__name__}"
                )
            value = inner._with(rest, value)
        return type(self)(**{**self._settings, name: value})


class Recipe(Configurable):
    """A short description of something large, such as a code, for use as a setting."""

    def figures(self) -> dict[str, float]:
        """Numbers to show beside the results of a link that has this recipe as a parameter."""
        return {}
