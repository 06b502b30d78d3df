"""Each docstring's example runs when pasted after `import dpfl`, with no other global name."""

import doctest
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import dpfl

MODULE_NAMES = [module.name for module in pkgutil.walk_packages(dpfl.__path__, "dpfl.")]
DOCTESTS = [
    test
    for name in ["dpfl", *MODULE_NAMES]
    for test in doctest.DocTestFinder().find(importlib.import_module(name), globs={})
    if test.examples
]


@pytest.fixture(scope="module")
def optional_module_names():
    """The submodules that `import dpfl` does not load."""
    code = "import sys, dpfl; print(*sys.modules)"
    loaded_modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    return [name for name in MODULE_NAMES if name not in loaded_modules]


@pytest.fixture
def count_failures(optional_module_names, tmp_path, monkeypatch):
    """Unload those submodules, so that an example that omits their import fails."""
    for name in reversed(optional_module_names):  # each module before its package
        package_name, _, attribute = name.rpartition(".")
        if getattr(sys.modules[package_name], attribute, None) is sys.modules[name]:
            monkeypatch.delattr(sys.modules[package_name], attribute)
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.chdir(tmp_path)

    def count_failures(test):
        test.globs = {"dpfl": dpfl}
        return doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test).failed

    yield count_failures
    plt.close("all")


@pytest.mark.parametrize("test", DOCTESTS, ids=lambda test: test.name)
def test_example_runs_after_import_dpfl(count_failures, test):
    assert count_failures(test) == 0


@pytest.mark.parametrize(
    "docstring",
    [">>> np.ones(2)\narray([1., 1.])", ">>> _ = dpfl.datasets.soho", ">>> 1 + 1\n3"],
    ids=["undefined name", "unimported submodule", "wrong output"],
)
def test_invalid_example_fails(count_failures, docstring):
    assert count_failures(doctest.DocTestParser().get_doctest(docstring, {}, "x", "x.py", 0)) == 1


def test_every_example_in_the_source_is_collected():
    sources = [path.read_text("utf-8") for path in Path(dpfl.__file__).parent.rglob("*.py")]
    prompt_count = sum(source.count(">>> ") for source in sources)
    assert sum(len(test.examples) for test in DOCTESTS) == prompt_count > 0
