"""Named parameters, and the arithmetic that derives settings from them.

A `Formula[T]` is accepted wherever a setting takes a `T`. Type checkers cannot be told that about
every setting, so `parameter` is declared to return `T` itself, as `dataclasses.field` is. Schemes
therefore annotate with plain types, and a parameter of the wrong type is caught before a run.
"""

import ast
import functools
import inspect
import keyword
import math
import numbers
import operator
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, NoReturn, ParamSpec, TypeVar, overload

import numpy as np

from ..errors import FlowgraphError, Refusal, brief
from . import registry

T = TypeVar("T")
P = ParamSpec("P")
if TYPE_CHECKING:  # `typing` has defaults only from Python 3.13
    import typing_extensions

    Value = typing_extensions.TypeVar("Value", covariant=True, default=Any)
else:
    Value = TypeVar("Value", covariant=True)

MAX_REFERRED_VALUES = 1 << 20

# For each symbol: its syntax node, its precedence and its function.
OPERATORS: dict[str, tuple[type[ast.operator], int, Callable[[float, float], float]]] = {
    "+": (ast.Add, 1, operator.add),
    "-": (ast.Sub, 1, operator.sub),
    "*": (ast.Mult, 2, operator.mul),
    "/": (ast.Div, 2, operator.truediv),
    "//": (ast.FloorDiv, 2, operator.floordiv),
    "**": (ast.Pow, 4, math.pow),
}
_NEGATION, _ATOM = 3, 5

OF_ONE_NUMBER: dict[str, Callable[[float], float]] = {
    "abs": abs,
    "round": round,
    **{
        name: getattr(math, name)
        for name in (
            "floor",
            "ceil",
            "sqrt",
            "exp",
            "log",
            "log2",
            "log10",
            "sin",
            "cos",
            "tan",
            "atan",
        )
    },
}


def _on_a_number(function: Callable[[float], float]) -> Callable[[object], float]:
    return lambda x: function(number(x))


_functions: dict[str, Callable[..., object]] = {
    name: _on_a_number(function) for name, function in OF_ONE_NUMBER.items()
}
_stored_functions: set[str] = set()


class Dependent:
    """Anything whose value follows from named parameters: a formula, a recipe, a block."""

    _parameters: dict[str, "Parameter"]

    def _substituted(self, changes: "Changes") -> object:
        """A copy that is worked out again from the changed parameters."""
        raise NotImplementedError


class Changes:
    """New values for parameters, applied so that each formula is rebuilt once."""

    def __init__(self, values: Mapping[str, object]) -> None:
        self.values = values
        self.rebuilt: dict[str, object] = {}
        self._done: dict[int, tuple[object, object]] = {}
        """Each old object is kept beside the new one, so that its id is not used again."""

    def apply(self, value: T) -> T:
        def substitute(leaf: object) -> object:
            if isinstance(leaf, Dependent) and not leaf._parameters.keys().isdisjoint(self.values):
                if id(leaf) not in self._done:
                    self._done[id(leaf)] = leaf, leaf._substituted(self)
                return self._done[id(leaf)][1]
            return leaf

        changed: T = map_leaves(value, substitute)
        return changed


def map_leaves(value: object, function: Callable[[object], object]) -> Any:
    """Apply `function` to everything inside nested lists and dictionaries."""
    if isinstance(value, int | float | Dependent):  # first, since the test for a mapping is slow
        return function(value)
    if isinstance(value, Mapping):
        return {key: map_leaves(item, function) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_leaves(item, function) for item in value]
    return function(value)


def evaluate(value: "Formula[T] | T") -> T:
    """`value`, with each formula in it replaced by its present result."""
    if isinstance(value, Mapping | list | tuple) and _size(value, 0) > MAX_REFERRED_VALUES:
        raise FlowgraphError(
            f"the parameters in one list or object may stand for at most {MAX_REFERRED_VALUES} "
            "values in all"
        )
    result: T = map_leaves(value, lambda leaf: leaf.value if isinstance(leaf, Formula) else leaf)
    return result


def _size(value: object, own: int) -> int:
    """How many values the formulas in `value` expand to. Every other item counts as `own`.

    A list may refer twice to a parameter that is itself such a list. The size then doubles at each
    level, so without a limit a short file could fill the memory.
    """
    if isinstance(value, Formula):
        return value._size
    if isinstance(value, Mapping):
        value = list(value.values())
    return own + (sum(_size(item, own) for item in value) if isinstance(value, list | tuple) else 0)


def parameters_in(value: object) -> dict[str, "Parameter"]:
    """The parameters that `value` depends on, each after those that it is derived from."""
    found: dict[str, Parameter] = {}

    def collect(leaf: object) -> None:
        if isinstance(leaf, Dependent):
            merge_parameters(found, leaf._parameters.values())

    map_leaves(value, collect)
    return found


def listed(parameters: Mapping[str, "Parameter"]) -> str:
    return ", ".join(f"{name} = {brief(p.value)}" for name, p in parameters.items())


def merge_parameters(into: dict[str, "Parameter"], more: Iterable["Parameter"]) -> None:
    for new in more:
        old = into.setdefault(new.name, new)
        if old is not new and _in_full(old.default) != _in_full(new.default):
            raise FlowgraphError(
                f"two different parameters are called {new.name!r}: one is {brief(old.default)} "
                f"and one is {brief(new.default)}; share one of them, or rename the other, "
                "as Flowgraph.prefixed does"
            )


def _in_full(value: object) -> str:
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return repr(value)


def _binary(
    symbol: str, reflected: bool = False
) -> "Callable[[Formula[float], Formula[float] | float], Formula[float]]":
    def method(self: "Formula[float]", other: "Formula[float] | float") -> "Formula[float]":
        return Operation(symbol, *((other, self) if reflected else (self, other)))

    return method


class Formula(Dependent, Generic[Value]):
    """A value that is worked out again whenever a parameter changes. `repr` gives its text."""

    value: Value
    _precedence = _ATOM
    _size = 1
    __array_ufunc__ = None  # so that NumPy scalars defer to the reflected operators

    __add__, __radd__ = _binary("+"), _binary("+", True)
    __sub__, __rsub__ = _binary("-"), _binary("-", True)
    __mul__, __rmul__ = _binary("*"), _binary("*", True)
    __truediv__, __rtruediv__ = _binary("/"), _binary("/", True)
    __floordiv__, __rfloordiv__ = _binary("//"), _binary("//", True)
    __pow__, __rpow__ = _binary("**"), _binary("**", True)

    def __neg__(self) -> "Formula[float]":
        return Operation("-", self)

    def __round__(self) -> "Formula[float]":
        return Operation("round", self)

    def __float__(self) -> NoReturn:
        raise TypeError(
            f"{self!r} is a formula, and a plain number would not follow its parameters; "
            "use + - * / // ** and round(), or formula('sqrt(x)', x), or take .value"
        )

    __bool__ = __float__


class Parameter(Formula[Value]):
    """A named value. `default` is what it was given, perhaps a formula; `value` is the result."""

    def __init__(self, name: str, default: Formula[Value] | Value, doc: str = "") -> None:
        if not (name.isascii() and name.isidentifier()) or keyword.iskeyword(name):
            raise FlowgraphError(f"a parameter's name is a word such as snr_db, not {brief(name)}")
        self.name, self.default, self.doc = name, default, doc
        self.value = evaluate(default)
        self._size = _size(default, 1)
        self._parameters = parameters_in(default)
        if name in self._parameters:
            raise FlowgraphError(f"parameter {name!r} is defined in terms of itself")
        self._parameters[name] = self

    def __repr__(self) -> str:
        return self.name

    def _substituted(self, changes: Changes) -> object:
        if self.name not in changes.rebuilt:
            given = self.name in changes.values
            default = changes.values[self.name] if given else changes.apply(self.default)
            changes.rebuilt[self.name] = Parameter(self.name, default, self.doc)
        return changes.rebuilt[self.name]


class Operation(Formula[float]):
    """One step of a formula: a binary operator, a negation, or a call of a named function."""

    def __init__(self, symbol: str, *operands: object) -> None:
        self._symbol = symbol
        self._operands = [x if isinstance(x, Formula) else number(x) for x in operands]
        self._parameters = parameters_in(self._operands)
        values = [evaluate(x) for x in self._operands]
        try:
            if symbol in OPERATORS and any(isinstance(x, bool) for x in values):
                raise _NotANumber("arithmetic works on numbers, not on true or false")
            if symbol.isidentifier():
                self.value = number(named_functions()[symbol](*values))
            elif len(values) == 1:
                self._precedence, self.value = _NEGATION, -number(values[0])
            else:
                _, self._precedence, function = OPERATORS[symbol]
                self.value = number(function(*map(number, values)))
        except (ArithmeticError, ValueError, TypeError, AttributeError) as error:
            given, reason = listed(self._parameters), f"{self!r} would have no finite value"
            message = f"{self!r} has no finite value{given and ' at ' + given}"
            if symbol.isidentifier() or isinstance(error, _NotANumber):
                message, reason = f"{message}: {error}", str(error)
            raise Refusal(message, self._parameters, reason=reason, values=values) from None

    def __repr__(self) -> str:
        def operand(index: int, least: int) -> str:
            x = self._operands[index]
            own = _NEGATION if repr(x)[0] == "-" else _ATOM
            if isinstance(x, Formula):
                own = x._precedence
            return repr(x) if own >= least else f"({x!r})"

        if self._symbol.isidentifier():
            return f"{self._symbol}({', '.join(map(repr, self._operands))})"
        if len(self._operands) == 1:
            return f"-{operand(0, _NEGATION)}"
        rank, power = self._precedence, self._symbol == "**"
        return f"{operand(0, rank + power)} {self._symbol} {operand(1, rank + (not power))}"

    def _substituted(self, changes: Changes) -> object:
        return Operation(self._symbol, *changes.apply(self._operands))


class _NotANumber(FlowgraphError):
    pass


def number(value: object) -> float:
    if isinstance(value, numbers.Real) and value < 1e300 and not value <= -1e300:
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    refusal = FlowgraphError if isinstance(value, numbers.Real) else _NotANumber
    raise refusal(f"a formula works on finite numbers, not on {brief(value)}")


def named_functions() -> dict[str, Callable[..., object]]:
    registry.load_installed()
    return _functions


def formula_function(
    name: str = "", *, stored: bool = False
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Let formulas call a pure function that returns a number.

    Given any formula, the decorated function returns a formula. Its other arguments must then be
    numbers. `stored` is for measured values: if such a call is a parameter's default, files hold
    its result, and keep the formula in their notes.
    """

    def register(function: Callable[P, T]) -> Callable[P, T]:
        key = name or function.__name__
        _functions[key] = function
        _stored_functions.update([key] if stored else [])

        @functools.wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> T:
            if not any(isinstance(x, Formula) for x in (*args, *kwargs.values())):
                return function(*args, **kwargs)
            bound = inspect.signature(function).bind(*args, **kwargs)
            bound.apply_defaults()
            formula: T = coerced(Operation(key, *bound.arguments.values()))
            return formula

        return call

    return register


@formula_function("max")
def maximum(a: float, b: float) -> float:
    return max(a, b)


@formula_function("min")
def minimum(a: float, b: float) -> float:
    return min(a, b)


def is_stored(value: object) -> bool:
    """Whether `value` is a call of a function whose result files hold as a number."""
    return isinstance(value, Operation) and value._symbol in _stored_functions


@overload
def parameter(name: str, default: Formula[T], doc: str = "") -> T: ...
@overload
def parameter(name: str, default: T, doc: str = "") -> T: ...
def parameter(name: str, default: object, doc: str = "") -> object:
    """A named value that settings refer to, and that `Flowgraph.set`, `--set` and sweeps change.

    Arithmetic on it gives a formula, which follows the change and is saved as text in JSON.
    To a type checker it has the type of its default, so it fits the settings of that type.

    >>> snr_db = parameter("snr_db", 10.0)
    >>> noise_power = 10 ** (-snr_db / 10)
    >>> noise_power, noise_power.value
    (10 ** (-snr_db / 10), 0.1)
    """
    return Parameter(name, default, doc)


def coerced(value: object) -> Any:
    """`value`, for a setting that converts it itself: text to a path, or 8.0 to a count."""
    return value
