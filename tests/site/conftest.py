"""The built site, served on loopback, and a browser that can reach nothing else."""

import json
import os
import secrets
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import yaml

from scripts.preview import find_browser
from tests.site.helpers import TIMEOUT_MS

ROOT = Path(__file__).resolve().parents[2]
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
PAGES = [Path(entry["file"]).name for part in TOC["parts"] for entry in part["chapters"]]
CHAPTERS = [page for page in PAGES if page[0].isdigit()]
OFFLINE_OPTIONS = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


def pytest_generate_tests(metafunc):
    for argument, values in {"page_name": ["index", *PAGES], "chapter": CHAPTERS}.items():
        if argument in metafunc.fixturenames:
            metafunc.parametrize(argument, values)


def skip_or_fail(message):
    (pytest.fail if os.environ.get("DPFL_NO_SKIP") else pytest.skip)(message)


def get_kernel_environment():
    return {k: v for k, v in os.environ.items() if k != "MPLBACKEND"} | {"TQDM_DISABLE": "1"}


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def site():
    if not (ROOT / "_build/html/index.html").exists():
        skip_or_fail("the site is not built: run `make book` first, or `make test`")
    return ROOT / "_build/html"


@pytest.fixture(scope="session")
def axe_path():
    path = ROOT / "node_modules/axe-core/axe.min.js"
    if not path.exists():
        skip_or_fail("axe-core is not installed: run `npm ci` first, or `make test`")
    return path


@pytest.fixture(scope="session")
def install_package(tmp_path_factory):
    """Install dpfl alone, offline, and return an environment that imports that copy."""

    def install_package(source):
        target = tmp_path_factory.mktemp("installed")
        command = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-index"]
        subprocess.run([*command, "--no-build-isolation", "--target", target, source], check=True)
        return get_kernel_environment() | {"PYTHONPATH": str(target)}

    return install_package


@pytest.fixture(scope="session")
def wheel_environment(site, install_package):
    (wheel,) = site.glob("notebooks/*.whl")
    return install_package(wheel)


@pytest.fixture(scope="session")
def site_url(site):
    class QuietHandler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 128  # a page asks for more files at once than the default of 5

    with Server(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    path = find_browser()
    if not path:
        skip_or_fail("no browser: install Chromium, or set DPFL_BROWSER to Chrome's executable")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def tab(browser):
    """A page that fails its test if it throws an error or requests a non-loopback URL."""
    page, errors = browser.new_page(viewport={"width": 1280, "height": 900}), []

    def block_request(route):
        errors.append(f"request for {route.request.url}")
        route.abort()

    page.set_default_timeout(TIMEOUT_MS)
    page.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), block_request)
    page.on("pageerror", lambda error: errors.append(f"script error: {error}"))
    yield page
    page.close()
    assert errors == []


@pytest.fixture
def jupyterlab_url(browser, tmp_path):
    """A JupyterLab that serves tmp_path: `jupyterlab_url % "x.ipynb"` opens that notebook."""
    directory_variables = [
        "JUPYTER_RUNTIME_DIR",
        "JUPYTER_CONFIG_DIR",
        "JUPYTER_DATA_DIR",
        "IPYTHONDIR",
    ]
    environment = get_kernel_environment() | dict.fromkeys(
        directory_variables, str(tmp_path / "state")
    )
    environment["JUPYTER_TOKEN"] = token = secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--port=0"]
    command += ["--ip=127.0.0.1", "--expose-app-in-browser", *OFFLINE_OPTIONS]
    server = subprocess.Popen(command, cwd=tmp_path, env=environment)
    try:
        for _ in range(TIMEOUT_MS // 200):
            server_info = [file.read_text() for file in tmp_path.glob("state/jpserver-*.json")]
            if any(server_info) or server.poll() is not None:
                break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{json.loads(server_info[0])['port']}/lab/tree/%s?token={token}"
    finally:
        server.terminate()
        server.wait(60)
