"""Write the Gradescope archive, which holds this package and the source of one assignment."""

import json
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

from ..checking.sandbox import Limits
from ..gradescope import SETTINGS_NAME
from ..source import INSTALLER_PATH, PACKAGE_DIRECTORY, Assignment

_PINNED_PACKAGES = (
    *("numpy", "scipy", "matplotlib", "pandas", "cvxpy", "highspy"),
    *("ipython", "nbformat", "pillow-heif", "psutil"),
)
# Python goes under /opt, because the user that runs students' code cannot read /root.
_SETUP_SCRIPT = """\
#!/usr/bin/env bash
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive UV_PYTHON_INSTALL_DIR=/opt/python UV_LINK_MODE=copy
apt-get update
apt-get install -y libseccomp2 python3-venv
python3 -m venv /opt/uv
/opt/uv/bin/pip install uv
/opt/uv/bin/uv venv --python {python_version} /opt/grader
cd /autograder/source
/opt/uv/bin/uv pip install --python /opt/grader --compile-bytecode -r requirements.txt
"""
_RUN_SCRIPT = """\
#!/usr/bin/env bash
cd /autograder/source
exec /opt/grader/bin/python -m coursework.gradescope /autograder
"""


def pin_versions(*packages: str) -> list[str]:
    """Return requirements for the installed versions. NumPy's fixes what a seed draws."""
    return [f"{package}=={version(package)}" for package in packages]


def write_archive(assignment: Assignment, path: Path, wheel: Path, limits: Limits) -> None:
    """Write the archive to ``path``. It installs dpfl from ``wheel``."""
    python_version = f"{sys.version_info.major}.{sys.version_info.minor}"
    requirements = [f"./{wheel.name}", *pin_versions(*_PINNED_PACKAGES)]
    settings = {"name": assignment.name, "seed": assignment.seed, "limits": limits}
    scripts = {
        "setup.sh": _SETUP_SCRIPT.format(python_version=python_version),
        "run_autograder": _RUN_SCRIPT,
    }
    data_files = "preamble.md", "submissions/handouts.json", f"assignments/{assignment.name}.md"
    files = [*PACKAGE_DIRECTORY.rglob("*.py"), *(PACKAGE_DIRECTORY / name for name in data_files)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, script in scripts.items():
            (member := zipfile.ZipInfo(name)).external_attr = 0o100755 << 16
            archive.writestr(member, script)
        archive.writestr("requirements.txt", "\n".join(requirements) + "\n")
        archive.writestr(SETTINGS_NAME, json.dumps(settings))
        archive.write(wheel, wheel.name)
        for file in sorted([*files, INSTALLER_PATH]):
            archive.write(file, file.relative_to(PACKAGE_DIRECTORY.parent))
