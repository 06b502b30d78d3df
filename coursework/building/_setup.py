# @title Set-up: run this cell first. It holds dpfl and the public checks (Python 3.13 or 3.14).
from chapters._ext.install import _install_requirements


def _set_up(requirements: list[str], bundle: str) -> object:
    import base64
    import importlib
    import io
    import json
    import sys
    import tempfile
    import zipfile
    from pathlib import Path

    _install_requirements(requirements)
    directory = Path(tempfile.mkdtemp(prefix="dpfl-"))
    zipfile.ZipFile(io.BytesIO(base64.b64decode(bundle))).extractall(directory)
    sys.path.insert(0, str(directory))
    public_checks = json.loads((directory / "dpfl_checks" / "public.json").read_bytes())
    return importlib.import_module("dpfl_checks.hints").Grader(*public_checks)


grader = _set_up([], "")
