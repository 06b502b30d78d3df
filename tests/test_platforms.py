"""Installing and publishing. What needs a network is in scripts/try_wheel.py and `make pins`."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
requires_make = pytest.mark.skipif(
    os.name != "posix" or not shutil.which("make"), reason="needs make and a POSIX shell"
)


def read_text(name):
    return (ROOT / name).read_text("utf-8")


def read_requirements(name):
    lines = (line.partition("#")[0].strip() for line in read_text(name).splitlines())
    return [Requirement(line) for line in lines if line and not line.startswith("-")]


PROJECT = tomllib.loads(read_text("pyproject.toml"))["project"]
DEPENDENCIES = {
    requirement.name: requirement for requirement in map(Requirement, PROJECT["dependencies"])
}


def test_pins_satisfy_every_requirements_file():
    requirement_files = ["requirements.txt", *ROOT.glob("requirements/*.txt")]
    requirements = [
        *DEPENDENCIES.values(),
        *(requirement for name in requirement_files for requirement in read_requirements(name)),
    ]
    pins = [
        (pin.name, str(pin.specifier)[2:]) for pin in read_requirements("requirements/pins.txt")
    ]
    for requirement in requirements:
        assert any(
            name == requirement.name and pin in requirement.specifier for name, pin in pins
        ), requirement
    for name in requirement_files:
        is_constrained = re.search(r"^-c \S*pins\.txt|^-r ", read_text(name), re.MULTILINE)
        assert is_constrained or Path(name).name == "pins.txt", name


@pytest.fixture
def run_make(tmp_path):
    """Run make in a fresh copy of what it reads."""
    for name in ["Makefile", "requirements.txt", "pyproject.toml", "_config.yml", "_toc.yml"]:
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(ROOT / "requirements", tmp_path / "requirements")
    for pattern in ["package*.json", ".python-version", "dpfl/__init__.py", "scripts/*.sh"]:
        for file in ROOT.glob(pattern):
            (copy := tmp_path / file.relative_to(ROOT)).parent.mkdir(exist_ok=True)
            shutil.copy(file, copy)
    environment = {"PATH": os.environ["PATH"]}  # without the flags of a make that runs the tests
    return lambda *arguments: subprocess.run(
        ["make", *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
    )


@requires_make
@pytest.mark.parametrize(
    ("target", "extras", "builds_site"),
    [
        ("book", set(), True),
        ("lab", set(), True),
        ("test", {"test"}, True),
        ("quick", {"test"}, False),
        ("lint", {"lint"}, False),
        ("coursework", {"coursework"}, False),
        ("grade", {"coursework"}, False),
    ],
)
def test_target_installs_only_its_requirements(run_make, target, extras, builds_site):
    commands = run_make("--dry-run", target).stdout
    assert "-r requirements.txt" in commands
    assert set(re.findall(r"-r requirements/(\w+)", commands)) == extras
    assert ("jupyter-book build" in commands) == builds_site
    assert ("npm" in commands) == (builds_site or target == "lint")


@requires_make
@pytest.mark.parametrize("name", ["python3.14", "python3", "python", "custom", None])
def test_find_python_skips_other_versions(tmp_path, name):
    (tmp_path / "python3").write_text("#!/bin/sh\nexit 1")  # fails the version check
    (tmp_path / "python3").chmod(0o755)
    if name:
        (tmp_path / name).unlink(missing_ok=True)
        (tmp_path / name).symlink_to(sys.executable)
    command = [ROOT / "scripts/find_python.sh", "3.14", tmp_path / "custom"]
    result = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    if name:
        assert (result.returncode, result.stdout.strip()) == (0, str(tmp_path / name))
    else:
        assert result.returncode == 1 and "uv python install 3.14" in result.stderr


@requires_make
def test_make_reports_missing_python_and_preserves_environment(run_make, tmp_path):
    (tmp_path / ".python-version").write_text("3.99\n")
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv/marker").touch()
    result = run_make("book")
    assert result.returncode and "Python 3.99 is needed" in result.stderr
    assert (tmp_path / ".venv/marker").exists()


@requires_make
def test_publish_pushes_site_without_sources_or_history(tmp_path):
    def run_git(*arguments, repository=tmp_path / "private"):
        command = ["git", "-C", repository, "-c", "user.name=a", "-c", "user.email=a", *arguments]
        return subprocess.check_output(command, text=True).split()

    files = {".gitignore": "_build", "solution.md": "42", "_build/html/index.html": "<p>"}
    files["scripts/publish.sh"] = read_text("scripts/publish.sh")
    for name, text in files.items():
        (path := tmp_path / "private" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    for arguments in ["init", "add .", "commit -m Solutions", "init --bare ../public"]:
        run_git(*arguments.split())
    for _ in range(2):
        subprocess.run(["sh", path, public := tmp_path / "public"], check=True)

    assert run_git("ls-tree", "-r", "--name-only", "gh-pages", repository=public) == [
        ".nojekyll",
        "index.html",
    ]
    object_types = run_git(
        "cat-file", "--batch-all-objects", "--batch-check=%(objecttype)", repository=public
    )
    assert (object_types.count("tree"), object_types.count("blob")) == (1, 2)
    assert run_git("status", "--porcelain") == []


@requires_make
def test_publish_preserves_earlier_wheels(tmp_path):
    def run_command(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    (tmp_path / "scripts").mkdir()
    shutil.copy(ROOT / "scripts/publish.sh", tmp_path / "scripts")
    run_command("git", "init")
    run_command("git", "init", "--bare", "public")
    site = tmp_path / "_build/html"
    for release, version in enumerate(["0.1.0", "0.2.0", "0.2.0"]):
        shutil.rmtree(site, ignore_errors=True)
        (site / "notebooks").mkdir(parents=True)
        for name in ["index.html", f"notebooks/{release}.ipynb", f"notebooks/dpfl-{version}.whl"]:
            (site / name).write_text(str(release))
        run_command("sh", "scripts/publish.sh", "public")

    names = run_command("git", "-C", "public", "ls-tree", "--name-only", "gh-pages:notebooks")
    contents = {
        name: run_command("git", "-C", "public", "show", f"gh-pages:notebooks/{name}")
        for name in names
    }
    assert contents == {"2.ipynb": ["2"], "dpfl-0.1.0.whl": ["0"], "dpfl-0.2.0.whl": ["2"]}


@requires_make
@pytest.mark.parametrize(("version", "is_kept"), [("3.14", True), ("3.11", False)])
def test_make_replaces_only_environment_of_other_version(run_make, tmp_path, version, is_kept):
    python = tmp_path / ".venv/bin/python"
    python.parent.mkdir(parents=True)
    python.write_text(f"#!/bin/sh\necho 'pip 26 (python {version})'")
    python.chmod(0o755)
    finder = tmp_path / "scripts/find_python.sh"  # reports that a replacement was started
    finder.write_text("#!/bin/sh\necho replacing >&2; exit 1")
    result = run_make(".venv/.python-3.14")
    assert (result.returncode == 0, "replacing" in result.stderr) == (is_kept, not is_kept)
