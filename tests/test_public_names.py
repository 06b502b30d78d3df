"""Readers keep the notebooks that they download, so a chapter may use only documented names."""

import ast
import importlib
import inspect
import re

import pytest

from tests.chapter_cells import CHAPTER_DIRECTORY, format_cell, join_code_cells

INTERNAL_ATTRIBUTES = {"space", "layers", "aggregate_subtrees"}  # of a Metric and of an HST


def parse_page_code(page):
    """Parse the code cells and the inline expressions of a MyST page."""
    expressions = re.findall(r"\{eval\}`([^`\n]+)`", page)
    return ast.parse("\n".join([join_code_cells(page), *expressions]))


def get_used_names(code):
    """Return the dotted names in dpfl that `code` imports or accesses as attributes."""
    aliases = {}
    for node in ast.walk(code):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "dpfl":
            aliases |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
        elif isinstance(node, ast.Import):
            aliases |= {a.asname or a.name: a.name for a in node.names if a.name[:4] == "dpfl"}
    names = set(aliases.values())
    for node in ast.walk(code):
        if isinstance(node, ast.Attribute):
            first, *rest = ast.unparse(node).split(".")
            full_name = aliases.get(first, first)
            if all(map(str.isidentifier, rest)) and full_name.split(".")[0] == "dpfl":
                names.add(".".join([full_name, *rest]))
    return names


def get_documented_names():
    """Return the names that the API reference's directives list, and their parent modules."""
    page = (CHAPTER_DIRECTORY / "api.md").read_text("utf-8")
    names = set()
    for directive, name in re.findall(r"^\.\. (\w+):: ([\w.]+)", page, re.M):
        if directive in ("currentmodule", "automodule"):
            current_module = name
        else:
            names.add(name if name.startswith("dpfl.") else f"{current_module}.{name}")
        if directive == "automodule":
            module = importlib.import_module(name)
            commented = re.findall(r"^([A-Za-z]\w*) = .*#: ", inspect.getsource(module), re.M)
            defined = [
                key
                for key, value in vars(module).items()
                if getattr(value, "__module__", "") == name and not key.startswith("_")
                if value.__doc__ and ":meta private:" not in value.__doc__
            ]
            names |= {f"{name}.{key}" for key in getattr(module, "__all__", defined + commented)}
    return names, {name.rsplit(".", i)[0] for name in names for i in range(1, name.count(".") + 1)}


def get_undocumented_names(page):
    code = parse_page_code(page)
    names, modules = get_documented_names()
    unlisted_names = {
        used
        for used in get_used_names(code) - modules
        if not any(f"{used}.".startswith(f"{name}.") for name in names)
    }
    attributes = {node.attr for node in ast.walk(code) if isinstance(node, ast.Attribute)}
    private_attributes = {
        name for name in attributes if re.fullmatch("_(?!replace|asdict|fields)[a-z].*", name)
    }
    return unlisted_names | private_attributes | (attributes & INTERNAL_ATTRIBUTES)


@pytest.mark.parametrize("path", sorted(CHAPTER_DIRECTORY.glob("*.md")), ids=lambda path: path.stem)
def test_page_uses_only_documented_names(path):
    assert get_undocumented_names(path.read_text("utf-8")) == set()


@pytest.mark.parametrize(
    "cell, expected",
    [
        ("from dpfl import plot as p\np.tree(dpfl.HST.from_parents)", None),
        ("from dpfl.mechanisms._denoised import pools", "dpfl.mechanisms._denoised.pools"),
        ("from dpfl.distribution import compute_log_tail", "dpfl.distribution.compute_log_tail"),
        ("from dpfl.marking import check_depth", "dpfl.marking.check_depth"),
        (
            "from dpfl import marking as m\nm.compute_noise_constants(1.5)",
            "dpfl.marking.compute_noise_constants",
        ),
        ("import dpfl.metric.spaces", "dpfl.metric.spaces"),
        ("town.metric.space", "space"),
        ("Source()._geometric(1, 3)", "_geometric"),
    ],
)
def test_each_form_of_internal_name_access_is_detected(cell, expected):
    assert get_undocumented_names(format_cell(cell)) == {expected} - {None}
