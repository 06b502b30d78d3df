"""Install the site's wheel in a new environment, and run the README and the notebooks on it."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import v4

ROOT = Path(__file__).resolve().parents[1]
PINS_PATH = ROOT / "requirements/pins.txt"
NOTEBOOK_DIRECTORY = ROOT / "_build/html/notebooks"
WIDGET_VIEW_MIME = "application/vnd.jupyter.widget-view+json"
WIDGET_STATE_MIME = "application/vnd.jupyter.widget-state+json"

# The files that the README reads: 40, 25 and 5 people, with repeat visits, blanks and typos.
WRITE_INPUT_FILES = """
import pathlib
tracts = {"101.10": 40, "101.20": 25, "102.01": 5}
places = [f"{tract},50.{v},-1" for v, tract in enumerate(tracts)]
rows = [f"{v}{k:03},{tract}" for v, tract in enumerate(tracts) for k in range(tracts[tract])]
rows += 9 * rows[:1] + rows[50:] + ["7001,", "7002,unknown", "7003,1O1.10", ",101.20", "0003,10.10"]
pathlib.Path("tracts.csv").write_text("\\n".join(["tract,lat,lon", *places]))
pathlib.Path("visits.csv").write_text("\\n".join(["patient_id,tract", *rows]))
"""
CHECK_COUNTS = """
assert instance.clients.tolist() == [40, 25, 5], instance.clients
assert len(pathlib.Path("plan.csv").read_text("utf-8-sig").splitlines()) == 4
"""
CHECK_SOLVERS = """
import math, sys, networkx, dpfl, dpfl.datasets
assert dpfl.__file__.startswith(sys.prefix), dpfl.__file__
for method in dpfl.mechanisms.METHODS:
    dpfl.solve(dpfl.datasets.soho(), 1, method).plot()

# Two facilities on a ring of five cost 4 + 3, and a third of one everywhere 10/3 + 10/3.
streets = networkx.Graph([(i, (i + 1) % 5, {"length": 1}) for i in range(5)])
ring = dpfl.Instance(dpfl.Metric.from_graph(streets), [1] * 5, facility_cost=2)
assert math.isclose(dpfl.optimum(ring).total, 7) and math.isclose(dpfl.lp_bound(ring), 20 / 3)
"""
CREATE_EXPLORER = """
import ipywidgets, matplotlib.pyplot as plt
from dpfl.explore import Redraw, Slider, explorer
widgets = {}
ipywidgets.Widget.on_widget_constructed(lambda new: widgets.update({type(new).__name__: new}))
draw = lambda x, seed: plt.figure().text(x, 0.5, seed).figure
explorer(draw, alt="A number.", x=Slider("x", [0.1, 0.9]), seed=Redraw())
"""
CHECK_CONTROLS = """
first = widgets["HTML"].value
widgets["FloatSlider"].value = 0.5
second = widgets["HTML"].value
widgets["Button"].click()
assert len({first, second, widgets["HTML"].value}) == 3
"""


def read_minimum_versions() -> dict[str, str]:
    """The lowest version that the wheel allows of each package, the optional ones included."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = sum(project["optional-dependencies"].values(), project["dependencies"])
    return dict(line.split(">=") for line in lines)


def create_environment(versions: str, python: str, directory: Path) -> Path:
    """Install `versions` and then the wheel in a new environment, and return its interpreter."""
    uv = [sys.executable, "-m", "uv", "--quiet"]
    python_option = ["--python", str(directory / "env")]
    subprocess.run([*uv, "venv", "--python", python, directory / "env"], check=True)

    minimum_versions = read_minimum_versions()
    requirements = [
        f"{name}=={minimum}" if versions == "lowest" else name
        for name, minimum in minimum_versions.items()
    ]
    version_list = (PINS_PATH if versions in ("lowest", "pinned") else Path(versions)).read_text(
        "utf-8"
    )
    preferred_path = directory / "versions.txt"  # uv keeps whichever of these it can
    preferred_path.write_text(
        "\n".join(re.findall(r"^[\w.-]+==.*", version_list, re.MULTILINE)), "utf-8"
    )
    command = [*uv, "pip", "compile", "-", *python_option, "-o", str(preferred_path)]
    subprocess.run(
        command, input="\n".join([*requirements, "ipykernel", "pytest"]), text=True, check=True
    )
    subprocess.run([*uv, "pip", "install", *python_option, "-r", preferred_path], check=True)

    def get_installed() -> set[str]:
        command = [sys.executable, "-m", "uv", "pip", "freeze", *python_option]
        return set(subprocess.run(command, capture_output=True, text=True).stdout.splitlines())

    before = get_installed()
    (wheel,) = NOTEBOOK_DIRECTORY.glob("*.whl")
    subprocess.run(
        [sys.executable, "-m", "pip", *python_option, "install", "-q", wheel], check=True
    )
    relevant = [pin for pin in before if pin.startswith(("ipy", *minimum_versions))]
    replaced = before - get_installed()
    print("Present:", *sorted(relevant))
    print("Replaced by installing the wheel:", *sorted(replaced) or ["none"])
    if replaced and versions in ("lowest", "pinned"):
        sys.exit(f"The wheel does not accept the {versions} versions")
    return directory / "env/bin/python"


def run_notebook(name: str, notebook: nbformat.NotebookNode, python: Path) -> int:
    """Run a notebook in an empty directory, and return how many live widgets it shows."""

    def get_outputs(mime_type: str) -> list[dict]:
        all_outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return [
            output.data[mime_type] for output in all_outputs if mime_type in output.get("data", {})
        ]

    expected_image_count, start = len(get_outputs("image/png")), os.times().children_user
    client = NotebookClient(notebook, timeout=900)
    client.km = client.create_kernel_manager()
    client.km.kernel_spec.argv[0] = str(python)  # type: ignore[union-attr]
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("MPL", "PYTHON"))}
    with tempfile.TemporaryDirectory() as empty_directory:
        client.execute(
            cwd=empty_directory, env=environment | {"TQDM_DISABLE": "1"}, cleanup_kc=True
        )

    models = notebook.metadata.get("widgets", {}).get(WIDGET_STATE_MIME, {}).get("state", {})
    if any(view["model_id"] not in models for view in get_outputs(WIDGET_VIEW_MIME)):
        sys.exit(f"{name} shows a widget that the kernel never sent")
    if expected_image_count and len(get_outputs("image/png")) != expected_image_count:
        sys.exit(
            f"{name} shows {len(get_outputs('image/png'))} images, expected {expected_image_count}"
        )
    streams = (output for cell in notebook.cells for output in cell.get("outputs", []))
    if warnings := [output.text for output in streams if output.get("name") == "stderr"]:
        sys.exit(f"{name} wrote to stderr:\n{''.join(warnings)}")
    seconds = os.times().children_user - start
    print(
        f"{name}: passed, {seconds:.0f} s of CPU, widgets: {len(get_outputs(WIDGET_VIEW_MIME))}",
        flush=True,
    )
    return len(get_outputs(WIDGET_VIEW_MIME))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("versions", help="lowest, pinned, or a file written by pip freeze")
    parser.add_argument("--pages", default="*", help="a pattern such as '08-*' (default: all)")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to try")
    args = parser.parse_args()
    if args.versions not in ("lowest", "pinned") and not Path(args.versions).is_file():
        parser.error(f"{args.versions} is not lowest, pinned or a file")
    if not (paths := sorted(NOTEBOOK_DIRECTORY.glob(f"{args.pages}.ipynb"))):
        parser.error(f"{NOTEBOOK_DIRECTORY} has no {args.pages}.ipynb: has `make book` been run?")

    readme = (ROOT / "README.md").read_text("utf-8")
    examples = re.findall(r"^```python\n(.*?)^```", readme, re.MULTILINE | re.DOTALL)
    sources = [
        WRITE_INPUT_FILES,
        *examples,
        CHECK_COUNTS,
        CHECK_SOLVERS,
        CREATE_EXPLORER,
        CHECK_CONTROLS,
    ]
    cells = [v4.new_code_cell(code) for code in sources]
    with tempfile.TemporaryDirectory() as directory:
        python = create_environment(args.versions, args.python, Path(directory))
        if not run_notebook("README, solvers and explorer", v4.new_notebook(cells=cells), python):
            sys.exit("The explorer is not shown as a widget")
        if args.versions != "pinned":  # the tests have run on the pins' pandas already
            test_path = shutil.copy(ROOT / "tests/io/test_sensitivity.py", directory)
            subprocess.run(
                [python, "-I", "-m", "pytest", "-q", test_path], cwd=directory, check=True
            )
        for path in paths:
            notebook = nbformat.read(path, 4)
            if any(cell.cell_type == "code" for cell in notebook.cells):
                run_notebook(path.stem, notebook, python)


if __name__ == "__main__":
    main()
