"""The set-up cell, with pip and the installed versions mocked."""

import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest

from coursework import source
from coursework.building.handout import get_requirements
from tests.coursework.helpers import load_assignment

CAPSTONE = load_assignment("capstone", "winter-2029")
COLAB_VERSIONS = {
    "numpy": "2.1.3",
    "scipy": "1.16.3",
    "matplotlib": "3.10.0",
    "pandas": "2.2.3",
    "cvxpy": "1.6.7",
    "tqdm": "4.67.3",
}


class UnpackingReached(Exception):
    """The cell has finished checking versions."""


@pytest.fixture
def run_setup(monkeypatch, tmp_path):
    """Run the cell of the capstone, and record pip's requirements and constraints in `calls`."""

    def run(versions, imported, pip_status=0):
        def get_version(name):
            if name not in versions:
                raise metadata.PackageNotFoundError(name)
            return versions[name]

        def run_pip(command, **_):
            run.calls.append((command[6:], Path(command[5]).read_text().split()))
            return SimpleNamespace(returncode=pip_status, stderr="no network")

        def stop(_):
            raise UnpackingReached

        requirements = get_requirements(CAPSTONE)
        exec(source.SETUP_CELL.rpartition("grader =")[0], scope := {})
        with monkeypatch.context() as patch:
            for line in requirements:
                patch.delitem(sys.modules, line.partition(">=")[0], raising=False)
            for name, version in imported.items():
                patch.setitem(sys.modules, name, SimpleNamespace(__version__=version))
            patch.setattr(metadata, "version", get_version)
            patch.setattr(metadata, "packages_distributions", lambda: {n: [n] for n in versions})
            patch.setattr(subprocess, "run", run_pip)
            patch.setattr("tempfile.tempdir", str(tmp_path))
            patch.setattr("base64.b64decode", stop)
            scope["_set_up"](requirements, "")

    run.calls = []
    return run


def test_old_cvxpy_is_upgraded_and_imported_libraries_are_pinned(run_setup):
    with pytest.raises(UnpackingReached):
        run_setup(COLAB_VERSIONS, imported={"numpy": "2.1.3", "matplotlib": "3.10.0"})
    ((requirements, constraints),) = run_setup.calls
    assert [line.partition(">=")[0] for line in requirements] == ["cvxpy", "highspy"]
    assert sorted(constraints) == ["matplotlib==3.10.0", "numpy==2.1.3"]


def test_pip_is_not_run_when_versions_suffice(run_setup):
    with pytest.raises(UnpackingReached):
        run_setup(COLAB_VERSIONS | {"cvxpy": "1.10.0", "highspy": "1.100.0"}, imported={})
    assert run_setup.calls == []


@pytest.mark.parametrize("installed", ["1.6.7", "1.10.0"])
def test_imported_old_version_requires_restart(run_setup, installed):
    with pytest.raises(RuntimeError, match="Upgraded cvxpy: restart"):
        run_setup(COLAB_VERSIONS | {"cvxpy": installed}, imported={"cvxpy": "1.6.7"})


def test_pip_failure_stops_the_cell(run_setup):
    with pytest.raises(RuntimeError, match="(?s)Install cvxpy>=.*no network"):
        run_setup(COLAB_VERSIONS, imported={}, pip_status=1)


def test_old_python_is_rejected(run_setup, monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 12, 0))
    with pytest.raises(RuntimeError, match="needs Python 3.13 or 3.14"):
        run_setup(COLAB_VERSIONS, imported={})
