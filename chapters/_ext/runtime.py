"""Copy the code exercises' runtime into the site: the editor, Pyodide and NumPy."""

import json
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from .wheel import ROOT

EDITOR_DIRECTORY = ROOT / "chapters/editor"
PYODIDE_DIRECTORY = ROOT / "node_modules/pyodide"
PYODIDE_FILES = ["pyodide.mjs", "pyodide.asm.*", "python_stdlib.zip", "pyodide-lock.json"]


def fetch_numpy() -> Path:
    """The pinned NumPy's wheel for Pyodide. It is downloaded once."""
    runtime = json.loads((PYODIDE_DIRECTORY / "pyodide-lock.json").read_bytes())["info"]
    platform = f"pyemscripten_{runtime['abi_version']}_wasm32"
    directory = ROOT / "node_modules/.cache" / f"numpy-{version('numpy')}-{platform}"
    if not any(directory.glob("*.whl")):
        command = [sys.executable, "-m", "pip", "download", f"numpy=={version('numpy')}", "--quiet"]
        command += ["--no-deps", "--only-binary=:all:", f"--dest={directory}"]
        command += [f"--platform={platform}", f"--python-version={runtime['python']}"]
        subprocess.run(command, check=True)
    return next(directory.glob("*.whl"))


def copy_runtime(app: Sphinx, error: Exception | None) -> None:
    output_directory = Path(app.outdir, "_static/editor")
    if error or not output_directory.exists():  # no page has an exercise
        return
    if not PYODIDE_DIRECTORY.exists():
        raise ExtensionError("the code exercises need the packages in package.json: run `npm ci`")
    wheel = fetch_numpy()
    files = [file for pattern in PYODIDE_FILES for file in PYODIDE_DIRECTORY.glob(pattern)]
    for file in [*files, *EDITOR_DIRECTORY.glob("*.py"), EDITOR_DIRECTORY / "worker.js", wheel]:
        shutil.copy(file, output_directory)
    (output_directory / "numpy.txt").write_text(wheel.name)
    command = [
        shutil.which("npx") or "npx",
        "--no",
        "--",
        "esbuild",
        str(EDITOR_DIRECTORY / "editor.js"),
    ]
    command += ["--bundle", "--minify", "--format=esm", "--log-level=warning"]
    subprocess.run([*command, f"--outdir={output_directory.resolve()}"], cwd=ROOT, check=True)


def setup(app: Sphinx) -> None:
    app.connect("build-finished", copy_runtime)
