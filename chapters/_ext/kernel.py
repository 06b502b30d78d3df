"""Set the environment in which the chapters' code runs."""

import os
from pathlib import Path

from jupyter_client.manager import KernelManager
from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    # A separate IPython profile excludes the user's startup files and enables retina figures.
    profile = Path(app.outdir).parent / "ipython/profile_default"
    profile.mkdir(parents=True, exist_ok=True)
    (profile / "ipython_kernel_config.py").write_text(
        "c.InlineBackend.figure_formats = {'retina'}\nc.HistoryManager.enabled = False\n"
        # MyST-NB ends each chunk of output with a newline, so a timer must not flush half a line.
        "c.IPKernelApp.exec_lines = ['__import__(\"sys\").stdout.flush_interval = 3600']\n"
    )
    os.environ.pop("MPLBACKEND", None)  # any other backend than the kernel's own shows no figures
    os.environ.update(IPYTHONDIR=str(profile.parent), DPFL_FRAMES="1", TQDM_DISABLE="1")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    KernelManager.transport_encryption.default_value = "auto"  # or every kernel start warns
