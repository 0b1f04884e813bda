"""What docs/architecture.md promises of the source, beyond import-linter's contracts."""

import ast
import doctest
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import surrogate_core as sc

ROOT = Path(__file__).parents[2]
MODULES = {
    ".".join(path.relative_to(base).with_suffix("").parts).removesuffix(".__init__"): path
    for base, package in ((ROOT, "surrogate_core"), (ROOT / "app", "surrogate_app"))
    for path in (base / package).rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            submodule = f"{node.module}.{alias.name}"
            yield submodule if submodule in MODULES else node.module


def test_no_imports_form_a_circle():
    graph = {name: set(imported_by(path)) & set(MODULES) for name, path in MODULES.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


@pytest.mark.parametrize("name", sc.__all__)
def test_a_public_name_is_documented_and_its_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, runner = getattr(sc, name), doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert public.__doc__
    for examples in doctest.DocTestFinder().find(public, name):
        assert runner.run(examples).failed == 0
