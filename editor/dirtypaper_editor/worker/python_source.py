"""A flowgraph as a Python module that builds it."""

import ast
import re
import sys
from pathlib import Path

import numpy as np

from dirtypaper import blocks, runtime

from . import FOLDER, Json
from .classes import block_files, described
from .documents import Graph, Part
from .files import is_live
from .inspection import built
from .python_text import (
    Brackets,
    Code,
    after,
    call,
    flat,
    is_name,
    keyword_argument,
    lines_of,
    literal,
    new_variable,
)

_LAYOUT_NOTE = "editor_layout"
_RESERVED = ("blocks", "runtime", "np", "Path", "FOLDER", "lab", "build", "g", "round", "print")


def _complex(real: object, imag: object) -> object:
    if isinstance(real, list) and isinstance(imag, list):
        return list(map(_complex, real, imag))
    return complex(float(str(real)), float(str(imag)))


def python(document: Json) -> Json:
    graph = built(document)
    # The runtime writes each value and each class name in one form only.
    written = Graph.model_validate_json(graph.to_json())
    if "derived" not in graph.notes and written.notes.pop("derived", None):
        # A file holds a measured parameter as a number. In Python it keeps its formula.
        for name, parameter in written.parameters.items():
            default = graph.parameters[name].default
            if isinstance(parameter.value, int | float) and not isinstance(default, int | float):
                parameter.value = {"formula": repr(default)}
    return {"source": _Module(written).text()}


class _Module:
    def __init__(self, graph: Graph) -> None:
        self._graph, self.taken = graph, set(_RESERVED)
        self._parameters = {name: new_variable(name, self.taken) for name in graph.parameters}
        self._classes: dict[str, str] = {}
        self._imports: list[str] = []
        self._modules: dict[Path, str] = {}
        self._file_parameters: dict[str, str] = {}
        self._names_files = self._has_arrays = False
        self._functions: list[str] = []
        self._definitions: dict[str, list[str]] = {}

    def text(self) -> str:
        self.function(self._graph, "build")
        self._definitions.clear()  # only now is it known which parameters name files
        for name in self._parameters:
            self._define(name)
        link = _counts_errors(self._graph)
        action = "lab.simulate(build()).users" if link else "build()"
        paragraphs = [
            '"""A flowgraph, exported from the dirtypaper editor."""',
            "from pathlib import Path" * self._names_files,
            "import numpy as np" * self._has_arrays,
            f"from dirtypaper import blocks, {'lab, ' * (link or bool(self._modules))}runtime",
            f"FOLDER = Path({literal(str(FOLDER.root))})" * self._names_files,
            "\n".join(self._imports),
            "\n".join(line for lines in self._definitions.values() for line in lines),
        ]
        head = "\n\n".join(filter(None, paragraphs))
        main = f'if __name__ == "__main__":\n    print({action})\n'
        return "\n\n\n".join([head, *self._functions, main])

    def _define(self, name: str) -> None:
        if name not in self._definitions:
            parameter = self._graph.parameters[name]
            doc = [literal(parameter.doc)] if parameter.doc else []
            value = self._setting(parameter.value, self._file_parameters.get(name))
            made = call("runtime.parameter", literal(name), value, *doc)
            self._definitions[name] = lines_of(after(f"{self._parameters[name]} = ", made), "")

    def _formula(self, text: str) -> Code:
        """Arithmetic is Python already. Only the runtime can call a file's other functions."""
        tree = ast.parse(text.strip(), mode="eval")
        called = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
        names = [n for n in ast.walk(tree) if isinstance(n, ast.Name) and n not in called]
        for node in names:
            self._define(node.id)
            node.id = self._parameters[node.id]
        if names and all(ast.unparse(function) == "round" for function in called):
            return ast.unparse(tree)
        return call("runtime.formula", literal(text), *dict.fromkeys(node.id for node in names))

    def _class(self, name: str) -> str:
        if name in blocks.__all__:
            return f"blocks.{name}"
        if name not in self._classes:
            module, short = described()[name]["module"], name.rpartition(".")[2]
            self._load_block_files()
            file = Path(getattr(sys.modules[module], "__file__", None) or "")
            if file in self._modules:
                self._classes[name] = f"{self._modules[file]}.{short}"
            else:
                variable = self._classes[name] = new_variable(short, self.taken)
                alias = f" as {variable}" * (variable != short)
                self._imports.append(f"from {module} import {short}{alias}")
        return self._classes[name]

    def _load_block_files(self) -> None:
        """Each file runs once, so its blocks and recipes know each other's classes."""
        if block_files and not self._modules:
            self._modules = {file: new_variable(file.stem, self.taken) for file in block_files}
            paths = Brackets("[", [self._path(str(file)) for file in block_files], "]")
            loading = call(f"[{', '.join(self._modules.values())}] = lab.load_blocks", paths)
            self._imports += lines_of(loading, "")

    def _path(self, name: str) -> str:
        """The module may be run from any folder, so its files are named from the editor's."""
        path, self._names_files = Path(name), True
        inside = path.is_relative_to(FOLDER.root)
        return f"FOLDER / {literal(str(path.relative_to(FOLDER.root) if inside else path))}"

    def _setting(self, value: object, file: str | None) -> Code:
        """`file` is "read" or "written" if the setting may name a file."""
        if file and isinstance(value, dict) and value.get("formula") in self._parameters:
            self._file_parameters[name := value["formula"]] = file
            self._setting(self._graph.parameters[name].value, file)  # it may follow another
        elif file and isinstance(value, list) and any(isinstance(x, str) for x in value):
            return Brackets("[", [self._setting(item, file) for item in value], "]")
        elif file and isinstance(value, str) and (file == "written" or Path(value).exists()):
            return literal(value) if is_live(value) else f"str({self._path(value)})"
        return self.value(value)

    def made(self, name: str, settings: Json) -> Code:
        arguments = []
        for key, value in settings.items():
            about = described()[name]["settings"][key]
            file = about.get("file", "read" if "Path" in about["type"] else None)
            arguments.append(keyword_argument(key, self._setting(value, file)))
        return call(self._class(name), *arguments)

    def value(self, value: object, plain: bool = False) -> Code:
        """In `plain` data, such as notes, no key marks a formula or a recipe."""
        if isinstance(value, list):
            items = [self.value(item, plain) for item in value]
            numbers = all(isinstance(item, int | float | complex) for item in value)
            return flat(Brackets("[", items, "]")) if numbers else Brackets("[", items, "]")
        if not isinstance(value, dict):
            return literal(value)
        if not plain and value.keys() == {"formula"}:
            return self._formula(value["formula"])
        if not plain and value.keys() == {"type", "settings"}:
            return self.made(value["type"], value["settings"])
        if not plain and value.keys() == {"real", "imag"}:
            return self.value(_complex(value["real"], value["imag"]))
        if not plain and value.keys() == {"array", "dtype", "shape"}:
            return self._array(**value)
        entries = [after(f"{literal(k)}: ", self.value(item, plain)) for k, item in value.items()]
        return Brackets("{", entries, "}")

    def _array(self, array: list[object], dtype: str, shape: list[int] | None) -> str:
        """In JSON, complex numbers come in pairs, and those that are not finite are text."""
        self._has_arrays = True
        numbers = ", ".join(f'float("{x}")' if isinstance(x, str) else repr(x) for x in array)
        real = np.empty(0, dtype).real.dtype.name
        text = f'np.array([{numbers}], "{real}")' + f'.view("{dtype}")' * (real != dtype)
        return text + ("[0]" if shape is None else f".reshape({shape})")

    def function(self, graph: Graph, name: str) -> None:
        inner = {}
        for key, part in graph.blocks.items():
            if part.flowgraph:
                inner[key] = new_variable(f"build_{key}", self.taken)
                self.function(part.flowgraph, inner[key])
            elif part.type != "Feedback":
                self.made(part.type or "", part.settings)  # so that its classes get their names
        body = _Body(self, graph, inner).lines
        self._functions.append("\n".join([f"def {name}() -> runtime.Flowgraph:", *body]))


def _counts_errors(graph: Graph) -> bool:
    return any(
        _counts_errors(part.flowgraph) if part.flowgraph else part.type == "ErrorCounter"
        for part in graph.blocks.values()
    )


def _kind(text: str) -> str:
    return re.sub(r"\b(?=[A-Z])", "runtime.", text)


class _Body:
    """The statements of one level. A wire whose source comes later is connected at the end."""

    def __init__(self, module: _Module, graph: Graph, functions: dict[str, str]) -> None:
        self._module, self._graph, self._functions = module, graph, functions
        taken = set(module.taken)
        self._inputs = {name: new_variable(name, taken) for name in graph.inputs}
        self._names = {name: new_variable(name, taken) for name in (*graph.blocks, *graph.loops)}
        self._added: set[str] = set()
        self._later: list[Code] = []
        self.lines: list[str] = []

        notes = {key: note for key, note in graph.notes.items() if key != _LAYOUT_NOTE}
        about: list[Code] = [literal(graph.name), *[literal(graph.doc)] * bool(graph.doc)]
        about += [keyword_argument("notes", module.value(notes, plain=True))] * bool(notes)
        self._say(call("g = runtime.Flowgraph", *about))
        for name, kind in graph.inputs.items():
            self._say(call(f"{self._inputs[name]} = g.input", literal(name), _kind(kind)))
        self._members(None, 1)
        for statement in self._later:
            self._say(statement)
        for name, loop in graph.loops.items():
            if loop.until:
                self._say(call(f"{self._names[name]}.until", self._source(loop.until)))
        for name, source in graph.outputs.items():
            self._say(call("g.output", literal(name), self._source(source)))
        if each := graph.for_each:
            given = each.parameters | each.model_dump(exclude={"parameters"}, exclude_defaults=True)
            arguments = (keyword_argument(k, module.value(x, plain=True)) for k, x in given.items())
            self._say(call("return g.for_each", *arguments))
        else:
            self._say("return g")

    def _say(self, code: Code, depth: int = 1) -> None:
        self.lines += lines_of(code, "    " * depth)

    def _port(self, block: str, port: str) -> str:
        plain = is_name(port) and port[0] != "_" and not hasattr(runtime.FeedbackWire, port)
        return self._names[block] + (f".{port}" if plain else f"[{literal(port)}]")

    def _source(self, source: str) -> str:
        block, dot, port = source.partition(".")
        return self._port(block, port) if dot else self._inputs[source]

    def _members(self, loop: str | None, depth: int) -> None:
        """The blocks and loops directly in `loop`. A loop comes where its first block is."""
        loops = self._graph.loops
        for name, part in self._graph.blocks.items():
            around = part.loop
            while around is not None and around != loop and loops[around].loop != loop:
                around = loops[around].loop
            if part.loop == loop:
                self._block(name, part, depth)
            elif around is not None and around not in self._added:
                self._added.add(around)
                passes = self._module.value(loops[around].max_passes)
                arguments = [passes, keyword_argument("name", literal(around))]
                opening = Brackets("with g.loop(", arguments, f") as {self._names[around]}:")
                self._say(opening, depth)
                self._members(around, depth + 1)

    def _block(self, name: str, part: Part, depth: int) -> None:
        variable, label = self._names[name], keyword_argument("name", literal(name))
        wires = []
        for port, source in part.inputs.items():
            ready = "." not in source or source.partition(".")[0] in self._added
            if part.type == "Feedback":
                self._later.append(call(f"{variable}.close", self._source(source)))
            elif ready and port != "name":
                wires.append(keyword_argument(port, self._source(source)))
            else:
                self._later.append(call("g.connect", self._source(source), self._port(name, port)))
        self._added.add(name)
        if part.type == "Feedback":
            if part.loop is None:
                raise ValueError(f"{name} is feedback but lies in no loop")
            given = part.settings["kind"]
            kind = _kind(given) if isinstance(given, str) else self._module.value(given)
            self._say(call(f"{variable} = {self._names[part.loop]}.feedback", kind, label), depth)
            return
        if part.flowgraph:
            block: Code = f"{self._functions[name]}()"
        else:
            block = self._module.made(part.type or "", part.settings)
        used = len(wires) < len(part.inputs) or any(
            source.startswith(f"{name}.") for source in self._graph.sources_read()
        )
        self._say(call(f"{variable} = " * used + "g.add", block, *wires, label), depth)
