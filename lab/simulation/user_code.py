"""Telling whether a user's own blocks and recipes still do what they did.

`code_digest` covers their source and the values that it uses. No digest can see a file that the
code opens by itself, so a `Fingerprint` also records what the blocks give in a first frame.
"""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import inspect
import math
import sys
import sysconfig
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType

import numpy as np

from ...runtime import Array, Flowgraph, Port
from ...runtime.model.settings import Configurable
from .inputs import is_ours, parts_of

_LEAST_ITEMS = 4096
_TOLERANCE = 1e-5  # well above the rounding of 32-bit kernels, which differs between CPUs
# Where wrappers, methods, properties and partial functions keep what they call.
_HOLDERS = ("__name__", "__wrapped__", "__func__", "__self__", "fget", "func", "args", "keywords")
_PLAIN = (str, bytes, int, float, complex, range, PurePath, np.generic, type(None))


def user_classes(graph: Flowgraph) -> dict[str, set[type]]:
    """For each block that runs a user's code, the classes that hold it."""
    found = {
        path: {type(part) for part in parts_of(block) if not is_ours(type(part))}
        for path, block in graph.blocks.items()
    }
    return {path: classes for path, classes in found.items() if classes}


def code_digest(graph: Flowgraph) -> str:
    """A hash of the user's code in a flowgraph, or "" if there is none.

    A module counts by its whole source, and so does each of the user's modules that it imports.
    A script or notebook also holds the call that starts the sweep, whose number of frames may
    change, so of that only what the blocks refer to counts.
    """
    classes = {cls for some in user_classes(graph).values() for cls in some}
    if not classes:
        return ""
    reader = _Reader({cls.__module__.partition(".")[0] for cls in classes})
    texts = [reader.text(cls) for cls in sorted(classes, key=lambda cls: cls.__qualname__)]
    return hashlib.sha256(repr([texts, sorted(reader.sources.values())]).encode()).hexdigest()


class _Reader:
    """Writes out objects with all that they refer to, and collects their modules' `sources`."""

    def __init__(self, packages: set[str]) -> None:
        self._packages = packages
        self._seen: dict[int, object] = {}
        self.sources: dict[str, str] = {}

    def text(self, value: object, names: frozenset[str] = frozenset()) -> object:
        """Of a module or a library's object, only the attributes in `names` are followed."""
        if isinstance(value, _PLAIN):
            return repr(value)
        if isinstance(value, np.ndarray) and value.dtype != object:
            return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, ModuleType):
            theirs = self._read_module(value.__name__)
            used = {k: v for k, v in vars(value).items() if theirs and k in names}
            inner = {k: names - {k} for k in used}  # modules may import each other
            return [self.text(used[name], inner[name]) for name in sorted(used)]
        if id(value) in self._seen:
            return ""
        self._seen[id(value)] = value
        if isinstance(value, Configurable):
            return repr(value), self.text([type(part) for part in parts_of(value)])
        if isinstance(value, Flowgraph):
            return self.text([value.blocks, [p.value for p in value.parameters.values()]])
        if isinstance(value, Mapping):
            return [self.text(item) for pair in value.items() for item in pair]
        if isinstance(value, list | tuple):
            return [self.text(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(item) for item in value if isinstance(item, _PLAIN))
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            if not self._read_module(value.__module__):
                return value.__qualname__
            members = {k: v for k, v in vars(value).items() if not _is_bookkeeping(k, v)}
            return self.text([members, value.__bases__])
        held = [getattr(value, name, None) for name in _HOLDERS if name in dir(value)]
        held += [value._count] if isinstance(value, Port) else []
        theirs = self._read_module(type(value).__module__)
        used = {k: v for k, v in getattr(value, "__dict__", {}).items() if theirs or k in names}
        return self.text([type(value), held, used])

    def _function(self, function: FunctionType) -> object:
        wrapped = getattr(function, "__wrapped__", None)
        if not self._read_module(function.__globals__.get("__name__", function.__module__)):
            return function.__qualname__, self.text(wrapped)
        codes = list(_codes_in(function.__code__))
        names = frozenset(name for code in codes for name in code.co_names)
        try:
            source = textwrap.dedent(inspect.getsource(function.__code__))
            self._read_imports(source, function.__globals__.get("__package__"))
        except OSError:  # it was typed at a prompt
            source = repr([(c.co_code, c.co_names, self.text(c.co_consts)) for c in codes])
        cells = [function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # the cell is empty
                cells.append(cell.cell_contents)
        used = [function.__globals__[k] for k in sorted(names & function.__globals__.keys())]
        return source, [self.text(value, names) for value in (*cells, *used)]

    def _read_module(self, name: str) -> bool:
        """Whether the module is the user's. If so, its source is collected."""
        package = name.partition(".")[0]
        if name in self.sources or name == "__main__":
            return True
        if package == "dirtypaper" or package in sys.stdlib_module_names:
            return False
        if package not in self._packages and _is_library(_file_of(package)):
            return False
        self.sources[name] = ""
        if (file := _file_of(name)) and file.is_file():
            source = file.read_bytes().replace(b"\r\n", b"\n")
            self.sources[name] = hashlib.sha256(source).hexdigest()
            self._read_imports(source, name if file.stem == "__init__" else name.rpartition(".")[0])
        elif package not in self._packages:
            del self.sources[name]
        return name in self.sources

    def _read_imports(self, source: str | bytes, package: str | None) -> None:
        with contextlib.suppress(SyntaxError, ValueError, ImportError):  # it is not all Python
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.Import):
                    names = [alias.name for alias in node.names]
                elif isinstance(node, ast.ImportFrom):
                    relative = "." * node.level + (node.module or "")
                    base = importlib.util.resolve_name(relative, package)
                    names = [base, *(f"{base}.{alias.name}" for alias in node.names)]
                else:
                    continue
                for name in names:
                    self._read_module(name)


def _is_bookkeeping(name: str, member: object) -> bool:
    """Whether this is one of the entries that Python or pickling adds to a class."""
    return (name.startswith("__") and not isinstance(member, FunctionType)) or name == "_abc_impl"


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _file_of(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    if module not in sys.modules:  # a function may import it later
        with contextlib.suppress(ImportError, ValueError, AttributeError):
            file = getattr(importlib.util.find_spec(module), "origin", None)
    return Path(file) if file else None


def _is_library(file: Path | None) -> bool:
    return file is not None and (
        not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
        or file.is_relative_to(sysconfig.get_path("stdlib"))
    )


Numbers = list[float | None]


@dataclass(frozen=True)
class Fingerprint:
    """Two numbers for each output of a user's blocks, over the first frame of seed 0.

    They are the root of its energy, and its correlation with a fixed sequence, which also shows a
    change of sign or order. They are None for an output that differs from one run to the next.
    """

    graph: Flowgraph
    numbers: Numbers

    @classmethod
    def of(cls, graph: Flowgraph) -> "Fingerprint":
        pairs = zip(_first_frame(graph), _first_frame(graph), strict=True)
        steady = [one if _agree(one, other) else [None, None] for one, other in pairs]
        return cls(graph, [number for pair in steady for number in pair])

    def holds(self) -> bool:
        """Whether the flowgraph gives the same numbers here and now."""
        found = _first_frame(self.graph)
        stored = [self.numbers[at : at + 2] for at in range(0, len(self.numbers), 2)]
        return len(found) == len(stored) and all(map(_agree, stored, found))


def _agree(stored: Numbers, found: Numbers) -> bool:
    margin = _TOLERANCE * (found[0] or 0)
    return all(a is None or abs(a - (b or 0)) <= margin for a, b in zip(stored, found))  # noqa: B905


def _first_frame(graph: Flowgraph) -> list[Numbers]:
    blocks = user_classes(graph)
    if not blocks:
        return []
    items = graph.plan().wiring().items
    seen: dict[str, list[Array]] = {p: [] for p in sorted(items) if p.rpartition(".")[0] in blocks}

    def keep(port: str, given: Array, passes: tuple[int, ...]) -> None:
        if max(passes, default=0) < 2:  # later passes of a loop amplify rounding
            arrays = [p.items for p in given if p is not None] if given.dtype == object else [given]
            seen[port] += [np.array(array).ravel() for array in arrays]

    with graph.stream(seed=0, probes={p: functools.partial(keep, p) for p in seen}) as stream:
        stream.pull(math.ceil(_LEAST_ITEMS / max(items.values())))
    return [_summary(np.concatenate([[], *pieces])) for pieces in seen.values()]


def _summary(items: Array) -> Numbers:
    x = np.nan_to_num(items.view(float), nan=1, posinf=2, neginf=-2).clip(-1e100, 1e100)
    chirp = np.cos(np.arange(len(x)) ** 2 % 65521 * (2 * np.pi / 65521))
    return [float(f"{number:.8g}") for number in (math.sqrt(x @ x), x @ chirp)]
