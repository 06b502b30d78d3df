"""Put the wheel of dpfl beside the notebooks. The coursework builds its wheel here too."""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from sphinx.application import Sphinx

from dpfl import __version__

ROOT = Path(__file__).resolve().parents[2]
WHEEL = f"dpfl-{__version__}-py3-none-any.whl"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PYTHON_VERSION = (ROOT / ".python-version").read_text().strip()


def build_wheel(output_directory: Path) -> Path:
    """Build from a copy, to exclude stale build files, and without isolation, to work offline."""
    script = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"
    command = [sys.executable, "-c", script, str(output_directory.resolve())]
    with tempfile.TemporaryDirectory() as source_copy:
        shutil.copytree(
            ROOT / "dpfl", Path(source_copy, "dpfl"), ignore=shutil.ignore_patterns("*.pyc")
        )
        for name in ["pyproject.toml", "README.md", "LICENSE"]:
            shutil.copy(ROOT / name, source_copy)
        result = subprocess.run(command, capture_output=True, text=True, cwd=source_copy)
    if result.returncode:
        raise ValueError(f"the dpfl wheel could not be built:\n{result.stdout}{result.stderr}")
    return output_directory / WHEEL


def add_wheel_to_site(app: Sphinx, error: Exception | None) -> None:
    if not error and app.builder.format == "html":
        build_wheel(Path(app.outdir, "notebooks"))


def setup(app: Sphinx) -> None:
    app.connect("build-finished", add_wheel_to_site)
