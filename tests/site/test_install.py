import subprocess
import sys

import pytest

SOLVE_SCRIPT = """
import os, dpfl, dpfl.datasets, dpfl.plot
assert dpfl.__file__.startswith(os.environ["PYTHONPATH"]), dpfl.__file__
dpfl.plot.use_style()
soho = dpfl.datasets.soho()
release = dpfl.solve(soho, 1.0, method="paper", rng=0)
print(dpfl.cost(soho, release.assignment).total / dpfl.optimum(soho).total)
"""


def get_cost_ratio(environment, working_directory):
    return float(
        subprocess.check_output(
            [sys.executable, "-c", SOLVE_SCRIPT], env=environment, cwd=working_directory
        )
    )


@pytest.mark.slow
def test_wheel_solves_soho_outside_checkout(wheel_environment, tmp_path):
    assert 1 <= get_cost_ratio(wheel_environment, tmp_path) < 10


@pytest.mark.slow
def test_git_install_solves_soho_outside_checkout(root, install_package, tmp_path):
    if not (root / ".git").exists():
        pytest.skip("this copy of the book is not a git repository")
    assert 1 <= get_cost_ratio(install_package(f"git+{root.as_uri()}"), tmp_path) < 10
