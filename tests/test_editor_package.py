"""How the editor, a second distribution, stands to this one. It need not be installed."""

import ast
import importlib
import importlib.util
import re
import tomllib
from pathlib import Path

import pytest

EDITOR = Path(__file__).parents[1] / "editor"
PACKAGES = ("runtime", "codes", "blocks", "flowgraphs", "lab")
PACKAGES += ("lab.limits", "lab.exit", "lab.design", "lab.gnuradio")
PUBLIC = {"dirtypaper", *(f"dirtypaper.{package}" for package in PACKAGES)}


def private_uses(source):
    """What `source` takes from dirtypaper that no `__all__` names, and others' _attributes."""
    tree, modules, found = ast.parse(source), {}, []

    def take(module, name):
        path = f"{module}.{name}"
        exported = module in PUBLIC - {"dirtypaper"} and importlib.import_module(module).__all__
        if path not in PUBLIC and name not in (exported or ()) and name != "__all__":
            found.append(path)
        return path

    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found += [a.name for a in node.names if a.name.split(".")[0] == "dirtypaper"]
        elif isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "dirtypaper":
            modules |= {a.asname or a.name: take(node.module, a.name) for a in node.names}

    def module_of(node):
        if isinstance(node, ast.Attribute):
            path = f"{module_of(node.value)}.{node.attr}"
        else:
            path = modules.get(getattr(node, "id", None))
        return path if path in PUBLIC else None

    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and (module := module_of(node.value)):
            take(module, node.attr)
        elif isinstance(node, ast.Attribute) and re.fullmatch(r"_[a-z]\w*", node.attr):
            own = ast.unparse(node.value) == "self" or node.attr in ("_replace", "_exit")
            found += [] if own else [ast.unparse(node)]
    return found


def test_the_editor_uses_only_public_names():
    files = sorted((EDITOR / "dirtypaper_editor").rglob("*.py"))
    assert files
    assert [use for file in files for use in private_uses(file.read_text())] == []


@pytest.mark.parametrize(
    "source",
    [
        "import dirtypaper.runtime.errors",
        "from dirtypaper.runtime.errors import FlowgraphError",
        "from dirtypaper.runtime import textfiles",
        "from dirtypaper import runtime as r; r.textfiles",
        "from dirtypaper import lab; lab.limits.checks",
        "graph._netlist",
    ],
)
def test_a_private_name_would_be_noticed(source):
    assert private_uses(source)


def test_the_editor_asks_no_package_index_for_dirtypaper():
    settings = tomllib.loads((EDITOR / "pyproject.toml").read_text())
    project = settings["project"]
    extras = [line for extra in project["optional-dependencies"].values() for line in extra]
    wanted = [*settings["build-system"]["requires"], *project["dependencies"], *extras]
    assert [line for line in wanted if "dirtypaper" in line.lower()] == []


def test_without_the_editor_the_command_says_how_to_install_it(command, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n, *a: None if n == "dirtypaper_editor" else find(n, *a)
    )
    status, output, errors = command("edit polar")
    assert (status, output) == (2, "")
    assert 'pip install "git+URL#subdirectory=editor"' in errors
