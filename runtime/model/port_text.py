"""A port's type or rate as text, where a function of the block's settings decides it.

The text is the function's own expression, such as `Likelihoods(constellation.size)`, so that a
block declares each port only once. Helpers of one line are written out in place.
"""

import ast
import copy
import functools
import inspect
import linecache
import re
import typing
from collections.abc import Callable

from .kinds import Kind

_MOST_HELPERS = 4


@functools.lru_cache(maxsize=2048)
def text_of(function: Callable[..., object], owner: type) -> str | None:
    """What `function` gives for a block of the class `owner`, if its source can say so plainly."""
    body = _written_out(function, [ast.Name("self")], owner, _MOST_HELPERS)
    text = ast.unparse(body).replace("self.", "").replace(".build()", "") if body else "_"
    if re.fullmatch(r"\w+( \| \w+)+", text):
        text = " | ".join(sorted(set(text.split(" | ")), key=lambda kind: (kind != "Real", kind)))
    return None if re.search(r"\b(_|self\b)", text) else text


def _written_out(
    function: object, arguments: list[ast.expr], owner: type, depth: int
) -> ast.expr | None:
    found = _definition(function) if depth and inspect.isfunction(function) else None
    if not found:
        return None
    last = found.body if isinstance(found, ast.Lambda) else found.body[-1]
    result = last.value if isinstance(last, ast.Return) else last
    if not isinstance(result, ast.expr):
        return None
    given = dict(zip((name.arg for name in found.args.args), arguments, strict=False))
    scope = getattr(function, "__globals__", {})
    used = {node.id for node in ast.walk(result) if isinstance(node, ast.Name)}

    def written_out(helper: object, passed: list[ast.expr], name: str) -> ast.expr | None:
        """A reader knows public names, except those of the helpers that choose a type."""
        gives_kind = getattr(helper, "__annotations__", {}).get("return") is Kind
        wanted = name[0] == "_" or (gives_kind and name[0].islower())
        return _written_out(helper, passed, owner, depth - 1) if wanted else None

    class Writer(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            value = scope.get(node.id)
            private = node.id.startswith("_") and value is not None and not callable(value)
            return given.get(node.id) or (ast.Name(repr(value)) if private else node)

        def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
            used.difference_update(n.id for n in ast.walk(node.test) if isinstance(n, ast.Name))
            either = [ast.unparse(self.visit(branch)) for branch in (node.body, node.orelse)]
            return ast.Name(" | ".join(either) if either[0][0].isupper() else either[0])

        def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
            self.generic_visit(node)
            getter = getattr(_member(node, owner), "fget", None)
            return written_out(getter, [node.value], node.attr) or node

        def visit_Call(self, node: ast.Call) -> ast.expr:
            self.generic_visit(node)
            if isinstance(node.func, ast.Attribute):
                helper, name = _member(node.func, owner), node.func.attr
                return written_out(helper, [node.func.value, *node.args], name) or node
            name = ast.unparse(node.func)
            return written_out(scope.get(name), node.args, name) or node

    written: ast.expr = Writer().visit(copy.deepcopy(result))
    local = set(function.__code__.co_varnames) - given.keys()  # type: ignore[attr-defined]
    return None if used & local else written


def _member(node: ast.Attribute, owner: type) -> object:
    """What a class has under a name such as `self.code.kind`, going by the settings' types."""
    first, *settings, last = ast.unparse(node).split(".")
    holder: object = {"self": owner, "super()": owner.__mro__[1]}.get(first)
    for name in settings:
        holder = typing.get_type_hints(holder).get(name) if isinstance(holder, type) else None
    return getattr(holder, last, None)


def _definition(function: object) -> ast.Lambda | ast.FunctionDef | None:
    """The innermost definition that holds the function's last instruction."""
    code = function.__code__  # type: ignore[attr-defined]
    place = max((line, column) for line, _, column, _ in code.co_positions() if line and column)
    around = [
        node
        for node in _definitions("".join(linecache.getlines(code.co_filename)))
        if (node.lineno, node.col_offset) <= place < (node.end_lineno, node.end_col_offset)
        and getattr(node, "name", "<lambda>") == code.co_name
    ]
    return around[-1] if around else None


@functools.lru_cache(maxsize=256)
def _definitions(source: str) -> list[ast.Lambda | ast.FunctionDef]:
    nodes = ast.walk(ast.parse(source))
    return [node for node in nodes if isinstance(node, ast.Lambda | ast.FunctionDef)]
