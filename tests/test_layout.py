"""Data flows one way through the package."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter

import pytest

from benchmarks.common import ROOT

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "arl_cli").rglob("*.py")
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("arl_cli."):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in FILES else node.module


IMPORTS = {name: set(imports_of(path)) for name, path in FILES.items()}


def test_there_is_no_import_cycle_and_no_use_of_an_old_path():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(FILES)


@pytest.mark.parametrize(
    ("layer", "may_use"),
    [
        ("compute", "errors interpreter wording"),
        ("method", "arrays compute errors lazy model names options table wording"),
        ("model", "arrays errors formats lazy names table wording"),
        ("formats", "arrays errors files interpreter names options wording"),
        ("table", "arrays errors files formats names options wording"),
        ("dataset", "arrays compute errors formats lazy method model names options table wording"),
    ],
)
def test_each_layer_knows_only_those_before_it(layer, may_use):
    used = {
        imported.split(".")[1]
        for name, imports in IMPORTS.items()
        if name.startswith(f"arl_cli.{layer}")
        for imported in imports
    }
    assert used <= {layer, *may_use.split()}


def test_no_name_is_a_word_that_says_nothing():
    for name, path in FILES.items():
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        names = {getattr(node, "id", None) or getattr(node, "arg", None) for node in nodes}
        allowed = {"at"} if name == "arl_cli.frame_model" else set()  # as the command's --at
        assert names.isdisjoint({"own", "at", "its"} - allowed), name


def test_no_two_classes_have_one_name():
    classes = Counter(
        node.name
        for name, path in FILES.items()
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and "compat" not in name
    )
    assert [name for name, count in classes.items() if count > 1] == []


def test_possessive_groups_work_on_the_oldest_python():
    """See `_QUOTED_OR_END`. A newer Python would not show the fault."""
    for file in (ROOT / "arl_cli").rglob("*.py"):
        assert not re.search(r"(?<!\|\(\?!\))\)[*+?]\+", file.read_text(encoding="utf-8")), file


def test_the_methods_packages_import_each_other_one_way():
    def package(name):
        return ".".join(name.split(".")[:3])

    graph = {package(name): set() for name in IMPORTS}
    for name, imports in IMPORTS.items():
        graph[package(name)] |= set(map(package, imports)) - {package(name)}
    assert set(TopologicalSorter(graph).static_order()) == set(graph)
