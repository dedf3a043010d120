"""Reading formulas from text."""

import ast
import contextlib
import inspect
import math
import re
from collections.abc import Callable

from ..errors import FlowgraphError, brief, unknown
from .formula import (
    OF_ONE_NUMBER,
    OPERATORS,
    Formula,
    Operation,
    Parameter,
    coerced,
    named_functions,
    number,
    parameters_in,
)

MAX_FORMULA_LENGTH = 500


def formula(text: str, *parameters: object) -> float:
    """The formula that `text` spells as in a file, on the given parameters.

    This reaches the functions that files may call, such as `max` and measured distortions.

    >>> from dirtypaper.runtime import parameter
    >>> floor = formula("max(power, 0.5)", parameter("power", 0.1))
    >>> floor, floor.value
    (max(power, 0.5), 0.5)
    """
    known = parameters_in(parameters)

    def lookup(name: str) -> Parameter:
        if name not in known:
            raise unknown("parameter", name, known)
        return known[name]

    result: float = coerced(parse_formula(text, lookup))
    return result


def _takes(function: Callable[..., object], count: int) -> bool:
    declared = inspect.signature(function).parameters.values()
    return sum(p.default is p.empty for p in declared) <= count <= len(declared)


def parse_formula(text: str, lookup: Callable[[str], Parameter]) -> Formula | float:
    """Read a formula from text. It is parsed, never run, and only arithmetic is understood."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise FlowgraphError(f"a formula has at most {MAX_FORMULA_LENGTH} characters")
    symbols = {node: symbol for symbol, (node, _, _) in OPERATORS.items()}
    refusal = FlowgraphError(
        f"cannot read the formula {brief(text)}; it may hold numbers, parameters, "
        f"pi, brackets, + - * / // **, max(x, y), min(x, y), and {', '.join(OF_ONE_NUMBER)} of x"
    )

    def build(node: ast.expr) -> Formula | float:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return number(value)
            case ast.Name(id="pi"):
                with contextlib.suppress(FlowgraphError):
                    return lookup("pi")
                return math.pi
            case ast.Name(id=name):
                return lookup(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -build(operand)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return build(operand)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in symbols:
                return Operation(symbols[type(op)], build(left), build(right))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                function = named_functions().get(name)
                if function and _takes(function, len(arguments)):
                    return Operation(name, *map(build, arguments))
        raise refusal

    if not re.fullmatch(r"[\w.,+\-*/() \t]*", text, re.ASCII):
        raise refusal
    try:
        return build(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, RecursionError, MemoryError):
        raise refusal from None
