"""Imports follow the layers in docs/package.md, and only the curator accesses the counts."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "package.md").read_text(encoding="utf-8")
TABLE = PAGE.split("\n## Layers")[1].split("\n## ")[0]
ROWS = [line.split("|")[2] for line in TABLE.splitlines() if line.startswith("|")]
LAYER_BY_MODULE = {name: i for i, row in enumerate(ROWS) for name in re.findall(r"`(\w+)`", row)}
NAMED_TUPLE_ATTRIBUTES = {"_replace", "_asdict", "_fields"}  # public, in spite of the underscore
HEAVY_LIBRARIES = {
    "anywidget",
    "cvxpy",
    "geopandas",
    "ipywidgets",
    "matplotlib",
    "networkx",
    "pandas",
}
FILES = sorted(
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "dpfl").rglob("*.py")
    if path != ROOT / "dpfl" / "__init__.py"
)


def find_nodes(file, node_type):
    tree = ast.parse((ROOT / file).read_text(encoding="utf-8"))
    return [node for node in ast.walk(tree) if isinstance(node, node_type)]


def iter_imports(file):
    """Yield each name that `file` imports from dpfl, as a tuple of its dotted parts."""
    for node in find_nodes(file, ast.Import):
        yield from (tuple(a.name.split(".")) for a in node.names if a.name.startswith("dpfl."))
    package = ".".join(Path(file).parent.parts)
    for node in find_nodes(file, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package).split(".")
        if module[0] == "dpfl":
            yield from ((*module, alias.name) for alias in node.names)


def test_import_loads_no_heavy_library():
    code = "import sys, dpfl; print(*sys.modules)"
    loaded_modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "dpfl" in loaded_modules and loaded_modules & HEAVY_LIBRARIES == set()


@pytest.mark.parametrize("file", FILES)
def test_module_imports_nothing_from_later_layer(file):
    own_module = Path(file).with_suffix("").parts[1]
    later_modules = {
        name[1]
        for name in iter_imports(file)
        if LAYER_BY_MODULE[name[1]] > LAYER_BY_MODULE[own_module]
    }
    has_plot_method = file in ("dpfl/release/_release.py", "dpfl/siting/_plan.py")
    assert later_modules == ({"plot"} if has_plot_method else set())


@pytest.mark.parametrize("file", FILES)
def test_module_uses_no_private_names_of_other_modules(file):
    for name in iter_imports(file):
        for i, part in enumerate(name):
            assert not part.startswith("_") or name[:i] == Path(file).parts[:i], ".".join(name)
    own_names = {node.name for node in find_nodes(file, ast.FunctionDef)} | NAMED_TUPLE_ATTRIBUTES
    for node in find_nodes(file, ast.Attribute):
        if re.fullmatch("_[a-z_]*[a-z]", node.attr) and node.attr not in own_names:
            assert ast.unparse(node.value) == "self", ast.unparse(node)


@pytest.mark.parametrize("file", [file for file in FILES if file.startswith("dpfl/mechanisms/_")])
def test_no_method_imports_instance_and_only_curator_imports_noise_source(file):
    names = {name[-1] for name in iter_imports(file)}
    allowed = {"_curator": {"Source"}}
    assert names & {"Instance", "Source"} == allowed.get(Path(file).stem, set())
