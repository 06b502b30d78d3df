import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ["TQDM_DISABLE"] = "1"  # otherwise a test's stderr would depend on the machine's load


@pytest.fixture(scope="session")
def data_dir():
    """The directory of external data: published optima, quality cases and real users' files."""
    directory = os.environ.get("DPFL_DATA")
    if not directory:
        pytest.skip("set DPFL_DATA to the directory of external data to run this check")
    return Path(directory)


def pytest_collection_modifyitems(items):
    """Schedule the slowest files first, so that the workers finish at about the same time."""
    slowest_first = ["coursework/test_assignments", "coursework/", "site/", ""]
    items.sort(key=lambda item: [part in item.nodeid for part in slowest_first].index(True))
