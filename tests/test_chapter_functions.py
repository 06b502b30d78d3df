"""The functions in the chapters' cells are documented, self-contained and correct."""

import ast
import builtins
import symtable
from types import SimpleNamespace

import numpy as np
import pytest

import dpfl
from dpfl.examples import random_hst, small_tree
from dpfl.marking import cutoff_level, mark_probabilities, noise_scales, prepare
from dpfl.superset import closest_facility, min_set, prune_marks
from tests.chapter_cells import CHAPTER_DIRECTORY, get_global_reads, join_code_cells

PAGES = [
    page
    for page in sorted(CHAPTER_DIRECTORY.glob("*.md"))
    if "{code-cell}" in page.read_text("utf-8")
]
BASE_FUNCTIONS = [
    "find_cutoff_level",
    "count_subtree_clients",
    "mark_vertices",
    "find_min_set",
    "assign_to_nearest",
]
NOISE_FUNCTIONS = ["compute_noise_scales", "add_noise"]


def read_code(page):
    return join_code_cells(page.read_text("utf-8"))


def read_function_sources(chapter_number):
    [page] = CHAPTER_DIRECTORY.glob(f"{chapter_number:02}-*.md")
    code = read_code(page)
    functions = [node for node in ast.parse(code).body if isinstance(node, ast.FunctionDef)]
    return {node.name: ast.get_source_segment(code, node) for node in functions}


def load_functions(chapter_number, names):
    sources = read_function_sources(chapter_number)
    namespace = {"np": np}
    exec("\n".join(sources[name] for name in names), namespace)
    return SimpleNamespace(**namespace)


def find_violations(code):
    """List each `def` that has no docstring, and each global variable that one reads."""
    module = ast.parse(code)
    functions = [node for node in ast.walk(module) if isinstance(node, ast.FunctionDef)]
    violations = [
        f"{node.name} has no docstring" for node in functions if not ast.get_docstring(node)
    ]

    definitions = [node for node in module.body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    other_code = "\n".join(ast.unparse(node) for node in module.body if node not in definitions)
    symbols = symtable.symtable(other_code, "cells", "exec").get_symbols()
    variables = {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
    imports = {symbol.get_name() for symbol in symbols if symbol.is_imported()}
    allowed = {*dir(builtins), *imports, *(node.name for node in definitions)} - variables
    for node in definitions:
        scope = symtable.symtable(ast.unparse(node), "cell", "exec")
        names = get_global_reads(scope) - allowed - {node.name}
        violations += [f"{node.name} reads the global {name}" for name in sorted(names)]
    return violations


def generate_inputs(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        tree = random_hst(depth=rng.integers(1, 5), lam=rng.choice([1.2, 1.5, 1.9]), rng=rng)
        yield (
            tree,
            rng.poisson(2, len(tree.leaves)),
            rng.integers(1, 20),
            rng.choice([0.05, 0.25, 1]),
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_functions_have_docstrings_and_read_no_globals(page):
    assert find_violations(read_code(page)) == []


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("def f(x): return x", ["f has no docstring"]),
        ("k = 1\ndef f(x): 'Doc.'; return [k * y for y in x]", ["f reads the global k"]),
        ("k = 1\ndef f(x=k): 'Doc.'; return x", ["f reads the global k"]),
        ("max = 1\ndef f(): 'Doc.'; return max", ["f reads the global max"]),
        ("import math\nx = 1\ndef f(x): 'Doc.'; return f(math.sqrt(abs(x)))", []),
    ],
)
def test_find_violations_detects_each_kind(code, expected):
    assert find_violations(code) == expected


@pytest.mark.parametrize(
    ("original_chapter", "copy_chapter", "names"),
    [(4, 5, BASE_FUNCTIONS), (5, 6, BASE_FUNCTIONS + NOISE_FUNCTIONS)],
)
def test_repeated_functions_are_identical(original_chapter, copy_chapter, names):
    originals = read_function_sources(original_chapter)
    copies = read_function_sources(copy_chapter)
    for name in names:
        assert copies[name] == originals[name]


def test_base_algorithm_matches_package():
    chapter = load_functions(4, [*BASE_FUNCTIONS, "run_base_algorithm"])
    for arguments in generate_inputs(60):
        superset, assignment = chapter.run_base_algorithm(*arguments)
        expected = dpfl.base_algorithm(*arguments)
        assert superset.tolist() == expected.superset.tolist()
        assert assignment.tolist() == expected.assignment.tolist()


def test_min_set_and_assignment_match_package_on_arbitrary_marks():
    chapter = load_functions(4, BASE_FUNCTIONS)
    rng = np.random.default_rng(1)
    for tree, *_ in generate_inputs(60):
        marked = (rng.random(len(tree)) < 0.3) | (tree.parents < 0)
        superset = chapter.find_min_set(tree, marked)
        assert superset.tolist() == min_set(tree, marked).tolist()
        assignment = chapter.assign_to_nearest(tree, rng.permutation(superset))
        assert assignment.tolist() == closest_facility(tree, superset).tolist()


@pytest.mark.parametrize("lam", [1.2, 1.5, 1.9])
def test_cutoff_and_scales_match_package(lam):
    chapter = load_functions(5, BASE_FUNCTIONS + NOISE_FUNCTIONS)
    for f in [0.5, 6, 1000, *(lam**level for level in range(30))]:
        cutoff = chapter.find_cutoff_level(f, 1, lam)
        assert cutoff == cutoff_level(f, 1, lam)
        assert chapter.compute_noise_scales(f, cutoff, lam) == pytest.approx(
            noise_scales(f, cutoff, lam)
        )


def test_noisy_mark_frequencies_match_package_probabilities():
    chapter = load_functions(5, BASE_FUNCTIONS + NOISE_FUNCTIONS)
    setting = prepare(small_tree().tree, [30, 1, 2, 20, 1, 0, 12, 0], facility_cost=6, epsilon=1)
    tree, counts, f, cutoff = setting
    scales = noise_scales(f, cutoff, tree.lam)
    rng = np.random.default_rng(2)
    marks = [
        chapter.mark_vertices(tree, chapter.add_noise(tree, counts, scales, rng), f, cutoff)
        for _ in range(4000)
    ]
    assert np.mean(marks, axis=0) == pytest.approx(mark_probabilities(setting, scales), abs=0.03)


def test_prune_marks_matches_package():
    chapter = load_functions(6, ["prune_marks"])
    rng = np.random.default_rng(3)
    for tree, *_ in generate_inputs(60):
        marked = (rng.random(len(tree)) < 0.7) | (tree.parents < 0)
        expected = prune_marks(tree, marked)
        assert chapter.prune_marks(tree, marked).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("chapter_number", "names", "prune"),
    [(5, ["run_private_algorithm"], False), (6, ["prune_marks", "run_pruned_algorithm"], True)],
)
def test_noisy_algorithms_match_package_given_the_same_noise(chapter_number, names, prune):
    chapter = load_functions(chapter_number, BASE_FUNCTIONS + NOISE_FUNCTIONS + names)
    for seed, arguments in enumerate(generate_inputs(40)):
        tree, counts, f, cutoff = prepare(*arguments)
        scales = noise_scales(f, cutoff, tree.lam)
        noisy_counts = chapter.add_noise(tree, counts, scales, np.random.default_rng(seed))
        marked = (tree.levels >= cutoff) | (noisy_counts >= f / tree.lam**tree.levels)
        expected = min_set(tree, prune_marks(tree, marked) if prune else marked)
        superset, assignment = getattr(chapter, names[-1])(*arguments, np.random.default_rng(seed))
        assert superset.tolist() == expected.tolist()
        assert assignment.tolist() == closest_facility(tree, expected).tolist()
