"""Run several chapters at once, which Jupyter Book has no option for."""

import gc
import os

from sphinx import builders
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx_proof.domain import ProofDomain


def schedule_documents(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Read each page in its own process, largest first, so that no core idles at the end."""
    app.parallel = worker_count = min(os.cpu_count() or 1, 4)
    builders.make_chunks = lambda pages, _: [[page] for page in pages]  # type: ignore[assignment,misc]
    pages.sort(key=lambda page: os.path.getsize(env.doc2path(page)), reverse=True)
    pages[worker_count:] = reversed(pages[worker_count:])  # Sphinx pops queued tasks from the end
    for name in ["sphinx-mathjax-offline", "sphinx_multitoc_numbering"]:  # idle while pages run
        if name in app.extensions:
            app.extensions[name].parallel_read_safe = True


def disable_parallelism(app: Sphinx, env: BuildEnvironment) -> None:
    app.parallel = 1


def setup(app: Sphinx) -> None:
    # At the default threshold, garbage collection takes a quarter of Sphinx's time.
    gc.set_threshold(200_000)
    ProofDomain.merge_domaindata = lambda *_: None  # its extension merges the data by an event
    app.connect("env-before-read-docs", schedule_documents)
    app.connect("env-updated", disable_parallelism)
