"""Every example in a docstring runs."""

import doctest
import importlib
import inspect
import pkgutil

import pytest

PACKAGES = [f"dirtypaper.{name}" for name in ("runtime", "codes", "blocks", "flowgraphs", "lab")]


@pytest.mark.parametrize("package", PACKAGES)
def test_docstring_examples(package, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    top = importlib.import_module(package)
    names = [package, *(info.name for info in pkgutil.walk_packages(top.__path__, package + "."))]
    modules = map(importlib.import_module, names)
    results = [doctest.testmod(each) for each in modules if ">>>" in inspect.getsource(each)]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
